//! ℤ-semi-linear invariants: the residue classes that are reached, modulo a lattice that every command maps into itself.
//!
//! For targets that are full-dimensional lattices this decides the question. The lattice is then the largest one
//! inside the targets' that is stable, which can have far fewer classes than the paper's mℤᵈ. Each prime power is
//! tried alone first, since one that separates is enough. Small moduli are worth trying on any other target too.

use porous_lds::{Path, Set, Shape};
use porous_math::{AffineMap, Atom, Budget, Exhausted, Family, Int, Lattice, Linear, Matrix, Relation, Var, Vector};
use rustc_hash::FxHashSet;

use super::{Engine, Finding};
use crate::problem::{Command, CommandId, ENTRY, GOAL, NodeId, Problem};

/// How many paths to the goal are collected before a search ends.
const MAX_GUESSES: usize = 4;

pub(crate) enum Residues {
    /// Prime powers up to this one.
    UpTo(i64),
    /// The moduli of the targets.
    OfTargets,
}

impl Engine for Residues {
    fn name(&self) -> &'static str {
        "residues"
    }

    fn run(&self, problem: &Problem, budget: &Budget) -> Result<Finding, Exhausted> {
        let variables = problem.data_slice();
        if variables.is_empty() {
            return Ok(Finding::Nothing);
        }
        let search = Search::new(problem, variables);
        let multiples = |modulus: &Int| Lattice::multiples(search.variables.len(), modulus);
        let (whole, parts) = match self {
            Residues::UpTo(most) => (
                None,
                (2..=*most)
                    .map(Int::from)
                    .filter(|modulus| modulus.factors().len() == 1)
                    .map(|modulus| multiples(&modulus))
                    .collect(),
            ),
            Residues::OfTargets => {
                let Some((lattice, modulus)) = search.stable_lattice(budget)? else { return Ok(Finding::Nothing) };
                let powers = modulus
                    .factors()
                    .into_iter()
                    .flat_map(|(prime, most)| (1..=most).map(move |exponent| prime.pow(exponent)));
                let mut parts: Vec<Lattice> =
                    powers.map(|power| lattice.join(&multiples(&power))).filter(|part| *part != lattice).collect();
                parts.sort_by_key(Lattice::index);
                (Some(lattice), parts)
            }
        };
        for (tried, lattice) in parts.iter().enumerate() {
            let share = budget.portion(
                budget.remaining() / (parts.len() - tried).min(4) as u64 / if whole.is_some() { 3 } else { 1 },
            );
            if let Ok(found @ Finding::Invariant(_)) = search.modulo(lattice, 0, &share) {
                return Ok(found);
            }
            budget.spend(1)?;
        }
        whole.map_or(Ok(Finding::Nothing), |lattice| search.modulo(&lattice, MAX_GUESSES, budget))
    }
}

struct Search<'a> {
    problem: &'a Problem<'a>,
    variables: Vec<Var>,
    /// For each command, its map and the directions that its other inputs add.
    maps: Vec<(AffineMap, Vec<Vector>)>,
}

/// An atom as a test of a class: the form's values on the class differ by multiples of `step`.
struct Test {
    form: Vector,
    constant: Int,
    step: Int,
    must_divide: bool,
}

struct Class {
    node: NodeId,
    residue: Vector,
    parent: Option<(usize, CommandId)>,
}

impl<'a> Search<'a> {
    fn new(problem: &'a Problem<'a>, variables: Vec<Var>) -> Search<'a> {
        let maps = problem.commands.iter().map(|command| {
            // A variable that is dead at a node counts as zero there.
            let value = |var: &Var| command.update.get(var).cloned().unwrap_or_default();
            let (values, known): (Vec<_>, _) =
                (variables.iter().map(value).collect(), if command.from == ENTRY { &[][..] } else { &variables[..] });
            let column = |var: Var| values.iter().map(|value| value.coefficient(var)).collect::<Vector>();
            let row = |value: &Linear| {
                variables.iter().map(|var| if known.is_empty() { Int::ZERO } else { value.coefficient(*var) }).collect()
            };
            let matrix = Matrix::new(variables.len(), values.iter().map(row).collect());
            let free = command
                .inputs(known, &variables)
                .split_off(known.len())
                .into_iter()
                .map(column)
                .filter(|column| !column.is_zero());
            (AffineMap { matrix, offset: values.iter().map(|value| value.constant.clone()).collect() }, free.collect())
        });
        Search { problem, maps: maps.collect(), variables }
    }

    /// The largest stable lattice on whose classes every congruence in a guard is constant, and their modulus.
    fn stable_lattice(&self, budget: &Budget) -> Result<Option<(Lattice, Int)>, Exhausted> {
        let (mut lattice, mut all) = (Lattice::multiples(self.variables.len(), &Int::ONE), Int::ONE);
        for atom in self.problem.commands.iter().flat_map(|command| command.guard.iter()) {
            if let (Some(modulus), Some(form)) =
                (atom.relation().modulus(), atom.expression().coordinates(&self.variables))
            {
                lattice = lattice.mapped_into(&Matrix::new(form.len(), vec![form]), &Lattice::multiples(1, modulus));
                all = all.lcm(modulus);
            }
        }
        let mut is_stable = all.is_one();
        while !std::mem::replace(&mut is_stable, true) {
            for (map, _) in &self.maps {
                budget.spend(lattice.cost() * map.matrix.cost())?;
                let smaller = lattice.mapped_into(&map.matrix, &lattice);
                is_stable &= smaller == std::mem::replace(&mut lattice, smaller.clone());
            }
        }
        Ok((!all.is_one()).then_some((lattice, all)))
    }

    fn test(&self, atom: &Atom, lattice: &Lattice) -> Option<Test> {
        let form = atom.expression().coordinates(&self.variables)?;
        let step = lattice.basis().iter().fold(Int::ZERO, |step, period| step.gcd(&form.dot(period)));
        let (step, must_divide) = match atom.relation() {
            Relation::Zero => (step, true),
            Relation::Divisible(modulus) => (step.gcd(modulus), true),
            Relation::Indivisible(modulus) if modulus.divides(&step) => (modulus.clone(), false),
            _ => return None,
        };
        Some(Test { form, constant: atom.expression().constant.clone(), step, must_divide })
    }

    /// All that the directions add up to, modulo the lattice.
    fn sums(directions: &[Vector], lattice: &Lattice, budget: &Budget) -> Result<Vec<Vector>, Exhausted> {
        let mut sums = vec![Vector::zero(lattice.dimension())];
        let mut subgroup = lattice.clone();
        for direction in directions {
            let (known, mut shift) = (sums.len(), direction.clone());
            while !subgroup.contains(&shift) {
                budget.spend((known + 2) * lattice.cost())?;
                sums.extend((0..known).map(|at| &sums[at] + &shift).collect::<Vec<_>>());
                shift = &shift + direction;
            }
            subgroup.insert(direction.clone());
        }
        Ok(sums)
    }

    fn modulo(&self, lattice: &Lattice, guesses: usize, budget: &Budget) -> Result<Finding, Exhausted> {
        let problem = self.problem;
        let tests = |command: &Command| {
            command.guard.iter().filter(|_| command.from != ENTRY).filter_map(|atom| self.test(atom, lattice)).collect()
        };
        let tests: Vec<Vec<Test>> = problem.commands.iter().map(tests).collect();
        let shifts =
            self.maps.iter().map(|(_, free)| Search::sums(free, lattice, budget)).collect::<Result<Vec<_>, _>>()?;
        let mut classes = vec![Class { node: ENTRY, residue: Vector::zero(self.variables.len()), parent: None }];
        let (mut seen, mut paths, mut next) = (vec![FxHashSet::default(); problem.nodes.len()], Vec::new(), 0);
        let cost = 12 + lattice.cost() + self.variables.len().pow(2);
        while next < classes.len() {
            for (id, command) in problem.commands_from(classes[next].node) {
                let residue = &classes[next].residue;
                if budget.spend(cost * shifts[id].len()).is_err() {
                    return if paths.is_empty() { Err(Exhausted) } else { Ok(Finding::Guesses(paths)) };
                }
                if !tests[id]
                    .iter()
                    .all(|test| test.step.divides(&(test.form.dot(residue) + &test.constant)) == test.must_divide)
                {
                    continue;
                }
                if command.to == GOAL {
                    paths.extend((guesses > 0).then(|| self.path(&classes, next, id)));
                    if paths.len() >= guesses {
                        return Ok(Finding::Guesses(paths));
                    }
                    continue;
                }
                let image = self.maps[id].0.apply(residue);
                for residue in shifts[id].iter().map(|shift| lattice.reduce(&image + shift)) {
                    if !seen[command.to].contains(&residue) {
                        seen[command.to].insert(residue.clone());
                        classes.push(Class { node: command.to, residue, parent: Some((next, id)) });
                    }
                }
            }
            next += 1;
        }
        if !paths.is_empty() {
            return Ok(Finding::Guesses(paths));
        }
        Ok(Finding::shapes((0..problem.nodes.len()).map(|node| self.shape(node, &classes, lattice))))
    }

    /// The classes at a node, with the variables that are dead there projected away.
    fn shape(&self, node: NodeId, classes: &[Class], lattice: &Lattice) -> Shape {
        let live: Vec<usize> = (0..self.variables.len())
            .filter(|at| self.problem.nodes[node].variables.contains(&self.variables[*at]))
            .collect();
        let project = |vector: &Vector| live.iter().map(|at| vector[*at].clone()).collect::<Vector>();
        let coarse = Lattice::spanned_by(live.len(), lattice.basis().iter().map(project));
        let mut bases: Vec<Vector> = classes
            .iter()
            .filter(|class| class.node == node)
            .map(|class| coarse.reduce(project(&class.residue)))
            .collect();
        bases.sort();
        bases.dedup();
        Shape {
            variables: live.iter().map(|at| self.variables[*at]).collect(),
            set: Set::Union([Family::new(coarse, bases)].into_iter().collect()),
        }
    }

    fn path(&self, classes: &[Class], end: usize, last: CommandId) -> Path {
        let mut word: Vec<CommandId> = std::iter::successors(Some((end, last)), |(class, _)| classes[*class].parent)
            .map(|(_, command)| command)
            .collect();
        word.reverse();
        word.chunk_by(|a, b| a == b).map(|run| self.problem.segment(&run[..1], run.len())).collect()
    }
}
