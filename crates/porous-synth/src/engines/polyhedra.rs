//! A forward fixpoint over convex polyhedra, with widening up to thresholds and then narrowing.
//!
//! It has one polyhedron a node, and finds facts for the other engines to build on.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use porous_math::{
    AffineMap, Atom, Budget, Cell, Coset, Exhausted, Formula, Int, Linear, Polyhedron, Relation, Var, Vector,
};

use super::{Engine, Finding};
use crate::fixpoint::graph::{Domain, Graph};
use crate::problem::{Command, ENTRY, GOAL, Node, NodeId, Problem};

/// How many disequalities of one guard are split into their two sides.
const MAX_SPLITS: usize = 3;

pub(crate) struct Polyhedra {
    /// How often a polyhedron grows by joins before it is widened.
    pub(crate) widening_delay: usize,
    /// Whether the bounds of 32-bit and wider types are used. They make many more vertices.
    pub(crate) uses_far_bounds: bool,
}

/// A convex case of a command, over the variables of its first node and then its locals.
struct Move {
    guard: Vec<Vector>,
    map: AffineMap,
}

/// The domain, for one problem.
struct Convex<'a> {
    engine: &'a Polyhedra,
    problem: &'a Problem<'a>,
    /// For each node.
    thresholds: Vec<OnceCell<Vec<Vector>>>,
}

impl Engine for Polyhedra {
    fn name(&self) -> &'static str {
        "polyhedra"
    }

    fn run(&self, problem: &Problem, budget: &Budget) -> Result<Finding, Exhausted> {
        let start = Polyhedron::new(problem.nodes[ENTRY].variables.len(), Vec::new(), budget)?;
        let mut transfers = Vec::new();
        for command in problem.commands.iter().filter(|command| command.to != GOAL) {
            let size = problem.nodes[command.from].variables.len() + command.guard.len();
            budget.spend(100 + 12 * size * size)?;
            transfers.extend(self.moves(problem, command).into_iter().map(|step| (command.from, command.to, step)));
        }
        let domain = Convex { engine: self, problem, thresholds: vec![OnceCell::new(); problem.nodes.len()] };
        let sets = Graph { domain, transfers, widening_delay: self.widening_delay }.solve(
            problem.nodes.len(),
            start,
            budget,
        )?;
        let formula =
            |(set, node): (Option<Polyhedron>, &Node)| set.map_or(Formula::FALSE, |set| set.formula(&node.variables));
        Ok(Finding::Facts(sets.into_iter().zip(&problem.nodes).map(formula).collect()))
    }
}

impl Polyhedra {
    fn is_usable(&self, atom: &Atom) -> bool {
        self.uses_far_bounds
            || *atom.relation() != Relation::NonNegative
            || atom.expression().constant.bits() < 31
            || atom.expression().constant.is_negative()
    }

    fn moves(&self, problem: &Problem, command: &Command) -> Vec<Move> {
        let (from, to) = (&problem.nodes[command.from], &problem.nodes[command.to].variables);
        let inputs = command.inputs(&from.variables, to);
        let facts = from
            .facts
            .conjuncts()
            .iter()
            .filter_map(Formula::as_atom)
            .filter(|fact| *fact.relation() != Relation::NonZero);
        let mut cells = Vec::from_iter(Cell::new(facts.cloned().chain(command.guard.iter().cloned())));
        for atom in command.guard.iter().filter(|atom| *atom.relation() == Relation::NonZero).take(MAX_SPLITS) {
            let sides = [Formula::less(atom.expression(), 0), Formula::less(0, atom.expression())];
            cells = cells
                .iter()
                .flat_map(|cell| sides.iter().filter_map(|side| cell.meet(std::slice::from_ref(side.as_atom()?))))
                .collect();
        }
        let convex = cells.into_iter().filter_map(|cell| {
            let has_holes = cell.iter().any(|atom| {
                atom.relation().modulus().is_some()
                    || (*atom.relation() == Relation::Zero
                        && atom.expression().terms().iter().any(|(_, factor)| !factor.is_unit()))
            });
            let lattice =
                if has_holes { Some(Coset::everything(inputs.len()).constrained(&inputs, cell.iter())?) } else { None };
            let inequalities =
                cell.iter().filter(|atom| self.is_usable(atom)).flat_map(Atom::inequalities).filter_map(|inequality| {
                    // On a lattice the form moves in steps, so its bound can be drawn in to the nearest value that it takes.
                    let form = inequality.coordinates(&inputs)?;
                    let slack = lattice.as_ref().map_or(Int::ZERO, |lattice| {
                        let step = lattice
                            .lattice()
                            .basis()
                            .iter()
                            .fold(Int::ZERO, |step, period| step.gcd(&form.dot(period)));
                        if step.is_zero() {
                            Int::ZERO
                        } else {
                            (form.dot(lattice.base()) + &inequality.constant).modulo(&step)
                        }
                    });
                    Some(form.concat(&[&inequality.constant - slack]))
                });
            Some(Move { guard: inequalities.collect(), map: command.map(&inputs, to)? })
        });
        convex.collect()
    }

    /// The inequalities that widening keeps while they hold: signs, and the guards as they are and a step later.
    fn thresholds(&self, problem: &Problem, variables: &[Var]) -> Vec<Vector> {
        let mut forms: Vec<Linear> =
            variables.iter().flat_map(|var| [Linear::from(*var), -Linear::from(*var)]).collect();
        forms.extend(variables.iter().map(|var| Linear::from(*var) - 1));
        for command in &problem.commands {
            for atom in command.guard.iter().filter(|atom| self.is_usable(atom) && atom.relation().modulus().is_none())
            {
                let form = atom.expression();
                let stride = (form.substitute(&command.update) - form).as_constant().cloned().unwrap_or_default();
                forms.extend([form.clone(), -form, -form - 1, form + 1, form - &stride, -form + &stride]);
            }
        }
        let vectors: BTreeSet<Vector> = forms
            .iter()
            .filter_map(|form| Some(form.coordinates(variables)?.concat(std::slice::from_ref(&form.constant))))
            .collect();
        vectors.into_iter().collect()
    }
}

impl Domain for Convex<'_> {
    type Set = Polyhedron;
    type Transfer = Move;

    fn includes(&self, larger: &Polyhedron, smaller: &Polyhedron) -> bool {
        larger.includes(smaller)
    }

    fn join(&self, one: &Polyhedron, other: &Polyhedron, budget: &Budget) -> Result<Polyhedron, Exhausted> {
        one.join(other, budget)
    }

    fn has_risen(&self, known: &Polyhedron, larger: &Polyhedron) -> bool {
        known.equation_count() != larger.equation_count()
    }

    fn widen(
        &self,
        node: NodeId,
        known: &Polyhedron,
        larger: &Polyhedron,
        budget: &Budget,
    ) -> Result<Polyhedron, Exhausted> {
        let variables = &self.problem.nodes[node].variables;
        budget.spend(40 * self.problem.commands.len())?;
        let thresholds = self.thresholds[node].get_or_init(|| self.engine.thresholds(self.problem, variables));
        let kept = thresholds.iter().filter(|threshold| larger.satisfies(threshold)).cloned();
        let constraints = known.stable_constraints(larger).into_iter().chain(kept).collect();
        Polyhedron::new(variables.len(), constraints, budget)?.ok_or(Exhausted)
    }

    fn image(&self, step: &Move, before: &Polyhedron, budget: &Budget) -> Result<Option<Polyhedron>, Exhausted> {
        let padded = before.inequalities().into_iter().filter_map(|inequality| {
            let (constant, form) = inequality.split_last()?;
            // Only integer points count, so a common factor of the form rounds the bound.
            let factor = Int::gcd_of(form).max(Int::ONE);
            let form: Vector = form.iter().map(|entry| entry.div_truncate(&factor)).collect();
            Some(
                form.concat(&Vector::zero(step.map.matrix.width() - form.len())).concat(&[constant.div_floor(&factor)]),
            )
        });
        Polyhedron::image(padded.chain(step.guard.iter().cloned()).collect(), &step.map, budget)
    }
}
