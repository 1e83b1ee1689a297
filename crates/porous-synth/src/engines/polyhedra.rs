//! A forward fixpoint over convex polyhedra, with widening up to thresholds and then narrowing.
//!
//! It has one polyhedron a node, and finds facts for the other engines to build on.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use porous_math::{
    AffineMap, Atom, Budget, Cell, Coset, Exhausted, Formula, Int, Linear, Polyhedron, Relation, Var, Vector,
};

use super::{Engine, Finding};
use crate::problem::{Command, ENTRY, GOAL, Node, NodeId, Problem};

/// How many disequalities of one guard are split into their two sides.
const MAX_SPLITS: usize = 3;
const NARROWING_ROUNDS: usize = 2;

pub(crate) struct Polyhedra {
    /// How often a polyhedron grows by joins before it is widened.
    pub(crate) delay: usize,
    /// Whether the bounds of 32-bit and wider types are used. They make many more vertices.
    pub(crate) uses_far_bounds: bool,
}

/// A convex case of a command, over the variables of its first node and then its locals.
struct Move {
    from: NodeId,
    to: NodeId,
    guard: Vec<Vector>,
    map: AffineMap,
}

/// What is known at a node.
#[derive(Clone, Default)]
struct State {
    reached: Option<Polyhedron>,
    growths: usize,
}

impl Engine for Polyhedra {
    fn name(&self) -> &'static str {
        "polyhedra"
    }

    fn run(&self, problem: &Problem, budget: &Budget) -> Result<Finding, Exhausted> {
        let mut states = vec![State::default(); problem.nodes.len()];
        states[ENTRY].reached = Polyhedron::new(problem.nodes[ENTRY].variables.len(), Vec::new(), budget)?;
        let mut moves = Vec::new();
        for command in problem.commands.iter().filter(|command| command.to != GOAL) {
            let size = problem.nodes[command.from].variables.len() + command.guard.len();
            budget.spend(100 + 12 * size * size)?;
            moves.extend(self.moves(problem, command));
        }
        self.ascend(problem, &moves, &mut states, budget)?;
        // What has been reached so far is inductive, so running out of work here loses nothing.
        let _ = descend(&moves, &mut states, &budget.portion(budget.remaining() / 2));
        let formula = |(state, node): (State, &Node)| {
            state.reached.map_or(Formula::FALSE, |reached| reached.formula(&node.variables))
        };
        Ok(Finding::Facts(states.into_iter().zip(&problem.nodes).map(formula).collect()))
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
            Some(Move {
                from: command.from,
                to: command.to,
                guard: inequalities.collect(),
                map: command.map(&inputs, to)?,
            })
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

    fn ascend(
        &self,
        problem: &Problem,
        moves: &[Move],
        states: &mut [State],
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        let thresholds: Vec<OnceCell<Vec<Vector>>> = vec![OnceCell::new(); problem.nodes.len()];
        let mut pending = BTreeSet::from([ENTRY]);
        while let Some(node) = pending.pop_first() {
            let Some(before) = states[node].reached.clone() else { continue };
            let mut arrivals: Vec<(NodeId, Polyhedron)> = Vec::new();
            for step in moves.iter().filter(|step| step.from == node) {
                let Some(image) = step.image(&before, budget)? else { continue };
                match arrivals.iter_mut().find(|(to, _)| *to == step.to) {
                    Some((_, all)) => *all = join(Some(all), image, budget)?,
                    None => arrivals.push((step.to, image)),
                }
            }
            for (to, image) in arrivals {
                let (state, variables) = (&mut states[to], &problem.nodes[to].variables);
                if state.reached.as_ref().is_some_and(|known| known.includes(&image)) {
                    continue;
                }
                let (mut larger, comes_round) = (join(state.reached.as_ref(), image, budget)?, node >= to);
                if let Some(known) = state
                    .reached
                    .as_ref()
                    .filter(|known| comes_round && known.equation_count() == larger.equation_count())
                {
                    state.growths += 1;
                    if state.growths > self.delay {
                        budget.spend(40 * problem.commands.len())?;
                        let thresholds = thresholds[to].get_or_init(|| self.thresholds(problem, variables));
                        let kept = thresholds.iter().filter(|threshold| larger.satisfies(threshold)).cloned();
                        let constraints = known.stable_constraints(&larger).into_iter().chain(kept).collect();
                        larger = Polyhedron::new(variables.len(), constraints, budget)?.ok_or(Exhausted)?;
                    }
                }
                state.reached = Some(larger);
                pending.insert(to);
            }
        }
        Ok(())
    }
}

fn descend(moves: &[Move], states: &mut [State], budget: &Budget) -> Result<(), Exhausted> {
    for _ in 0..NARROWING_ROUNDS {
        let mut has_shrunk = false;
        for node in GOAL + 1..states.len() {
            let mut all = None;
            for step in moves.iter().filter(|step| step.to == node) {
                let Some(before) = &states[step.from].reached else { continue };
                if let Some(image) = step.image(before, budget)? {
                    all = Some(join(all.as_ref(), image, budget)?);
                }
            }
            let Some(known) = &states[node].reached else { continue };
            if all.as_ref().is_none_or(|all| known.includes(all) && !all.includes(known)) {
                (states[node].reached, has_shrunk) = (all, true);
            }
        }
        if !has_shrunk {
            break;
        }
    }
    Ok(())
}

fn join(known: Option<&Polyhedron>, more: Polyhedron, budget: &Budget) -> Result<Polyhedron, Exhausted> {
    match known {
        Some(known) if known.includes(&more) => Ok(known.clone()),
        Some(known) if !more.includes(known) => known.join(&more, budget),
        _ => Ok(more),
    }
}

impl Move {
    fn image(&self, before: &Polyhedron, budget: &Budget) -> Result<Option<Polyhedron>, Exhausted> {
        let padded = before.inequalities().into_iter().filter_map(|inequality| {
            let (constant, form) = inequality.split_last()?;
            // Only integer points count, so a common factor of the form rounds the bound.
            let factor = Int::gcd_of(form).max(Int::ONE);
            let form: Vector = form.iter().map(|entry| entry.div_truncate(&factor)).collect();
            Some(
                form.concat(&Vector::zero(self.map.matrix.width() - form.len())).concat(&[constant.div_floor(&factor)]),
            )
        });
        Polyhedron::image(padded.chain(self.guard.iter().cloned()).collect(), &self.map, budget)
    }
}
