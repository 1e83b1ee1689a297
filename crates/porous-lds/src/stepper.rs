//! A transition prepared for running on many concrete points, as when every state of a small system is visited.
//!
//! A guard that needs a value which is neither given nor can be enumerated is left out. The successors found are
//! therefore all the true ones, and perhaps more.

use porous_math::{Budget, Cell, Exhausted, Formula, Int, Interval, Linear, Model, Operation, Var, Vector};

use crate::{Origin, System, Transition};

/// The most combinations of input values that are tried from one point.
const MAX_COMBINATIONS: usize = 1 << 16;

enum Instruction {
    Choose(Vec<Int>),
    Compute(Operation),
    Test(Formula),
}

/// Variables are renumbered as positions on a stack of values: the given ones first, then one for each local.
pub struct Stepper {
    slots: Vec<Var>,
    program: Vec<Instruction>,
    outputs: Vec<Linear>,
}

impl Stepper {
    /// From values of `given` at the start to values of `wanted` at the end; `None` if these depend on too much else.
    pub fn new(system: &System, transition: &Transition, given: &[Var], wanted: &[Var]) -> Option<Stepper> {
        let outputs: Vec<Linear> = wanted.iter().map(|&var| transition.value(var)).collect();
        let needed = transition.support(outputs.iter().flat_map(Linear::variables));
        let mut tests: Vec<_> =
            transition.conditions().map(|test| (test, transition.support(test.variables()))).collect();
        // A test that reads inputs alone cannot tell one point from another.
        let telling = |var: &Var| given.contains(var) || needed.contains(var);
        tests.retain(|(_, support)| support.is_empty() || support.iter().any(telling));
        let bounds = Cell::new(transition.guards.iter().filter_map(Formula::as_atom).cloned());

        let mut stepper = Stepper { slots: given.to_vec(), program: Vec::new(), outputs: Vec::new() };
        let mut combinations = 1;
        stepper.add_ready_tests(&mut tests);
        for local in &transition.locals {
            if !needed.contains(&local.var) && !tests.iter().any(|(_, support)| support.contains(&local.var)) {
                continue;
            }
            let instruction = match &local.origin {
                Origin::Defined(operation) => stepper
                    .renumber(&operation.left)
                    .zip(stepper.renumber(&operation.right))
                    .map(|(left, right)| Instruction::Compute(Operation { operator: operation.operator, left, right })),
                _ => {
                    let allowed = bounds.as_ref().map_or(Interval::new(1, 0), |bounds| bounds.range_of(local.var));
                    let values =
                        transition.range(system, local.var).meet(&allowed).values(MAX_COMBINATIONS / combinations);
                    values
                        .map(Vec::from_iter)
                        .inspect(|values| combinations *= values.len().max(1))
                        .map(Instruction::Choose)
                }
            };
            if let Some(instruction) = instruction {
                stepper.slots.push(local.var);
                stepper.program.push(instruction);
                stepper.add_ready_tests(&mut tests);
            }
        }
        stepper.outputs = outputs.iter().map(|output| stepper.renumber(output)).collect::<Option<_>>()?;
        Some(stepper)
    }

    fn slot(&self, var: Var) -> Option<Var> {
        self.slots.iter().position(|slot| *slot == var).map(|at| Var(at as u32))
    }

    fn renumber(&self, expression: &Linear) -> Option<Linear> {
        let known = expression.variables().all(|var| self.slot(var).is_some());
        known.then(|| expression.rename(|var| self.slot(var).unwrap_or(var)))
    }

    fn add_ready_tests<T>(&mut self, tests: &mut Vec<(&Formula, T)>) {
        tests.retain(|(test, _)| {
            let ready = test.variables().iter().all(|var| self.slot(*var).is_some());
            if ready {
                self.program.push(Instruction::Test(test.rename(|var| self.slot(var).unwrap_or(var))));
            }
            !ready
        });
    }

    /// Calls `visit` with each successor of `point`, and the values that [`Stepper::model`] turns into its inputs.
    pub fn successors(
        &self,
        point: &[Int],
        budget: &Budget,
        visit: &mut impl FnMut(Vector, &[Int]),
    ) -> Result<(), Exhausted> {
        let mut values = Vec::with_capacity(self.slots.len());
        values.extend_from_slice(point);
        self.run(&self.program, &mut values, budget, visit)
    }

    pub fn model(&self, values: &[Int]) -> Model {
        Model::at(&self.slots, values)
    }

    fn run(
        &self,
        program: &[Instruction],
        values: &mut Vec<Int>,
        budget: &Budget,
        visit: &mut impl FnMut(Vector, &[Int]),
    ) -> Result<(), Exhausted> {
        for (at, instruction) in program.iter().enumerate() {
            budget.spend(2)?;
            let value_of = |var: Var| values.get(var.index());
            match instruction {
                Instruction::Test(test) if test.try_evaluate(&value_of) == Some(false) => return Ok(()),
                Instruction::Test(_) => {}
                Instruction::Compute(operation) => {
                    let value = operation.try_evaluate(value_of).ok_or(Exhausted)?;
                    budget.spend(value.cost() * value.cost())?;
                    values.push(value);
                }
                Instruction::Choose(choices) => {
                    let depth = values.len();
                    return choices.iter().try_for_each(|choice| {
                        values.truncate(depth);
                        values.push(choice.clone());
                        self.run(&program[at + 1..], values, budget, visit)
                    });
                }
            }
        }
        let successor: Option<Vector> =
            self.outputs.iter().map(|output| output.try_evaluate(|var| values.get(var.index()))).collect();
        let successor = successor.ok_or(Exhausted)?;
        budget.spend(6 + successor.cost())?;
        visit(successor, values);
        Ok(())
    }
}
