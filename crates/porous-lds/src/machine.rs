//! The concrete meaning of a system: running its edges on exact values.
//!
//! A value that is not modelled is carried along as unknown. It does no harm until a guard needs it; then the run
//! halts, and names the edge that the value came from.

use porous_math::{Formula, Int, Interval, Linear, Var};

use crate::halt::Halt;
use crate::memory::Memory;
use crate::{Access, Action, EdgeId, Location, Step, System, scan};

/// A number, or the edge from which an unknown value came.
type Value = Result<Int, Option<EdgeId>>;

/// A run in progress.
#[derive(Clone, Debug)]
pub struct Machine<'a> {
    system: &'a System,
    location: Location,
    values: Vec<Value>,
    memory: Memory,
    last_cost: usize,
    /// A pointer may leave its object, as long as nothing is accessed there.
    lets_pointers_stray: bool,
}

impl<'a> Machine<'a> {
    pub fn new(system: &'a System) -> Machine<'a> {
        let values = vec![Err(None); system.variables().len()];
        Machine {
            system,
            location: system.entry(),
            values,
            memory: Memory::default(),
            last_cost: 0,
            lets_pointers_stray: false,
        }
    }

    /// For a run to the target. If that is the failure of an access, the fault is taken to lie there, and not with the
    /// arithmetic that has led to its address.
    pub fn towards(system: &'a System, target: Location) -> Machine<'a> {
        Machine { lets_pointers_stray: system.reaches.contains_key(&target), ..Machine::new(system) }
    }

    pub fn system(&self) -> &'a System {
        self.system
    }

    pub fn location(&self) -> Location {
        self.location
    }

    pub fn value(&self, var: Var) -> Option<&Int> {
        self.values.get(var.index())?.as_ref().ok()
    }

    /// The values of which a step along this edge must give one, if it reads an input now.
    pub fn awaited_input(&self, edge: EdgeId) -> Option<Interval> {
        match &self.system.edge(edge).action {
            Action::Input(_, range) => Some(range.clone()),
            _ => None,
        }
    }

    /// What the last step cost, in the units of a budget. It grows with the numbers written.
    pub fn last_cost(&self) -> usize {
        self.last_cost
    }

    /// Sets a variable, which must stay in its range.
    pub fn set(&mut self, var: Var, value: Int) -> Result<(), Halt> {
        self.write(var, Ok(value))
    }

    /// The addresses at which the access would be in the same object as it is now, and allowed there.
    pub fn room_for(&self, access: &Access, is_write: bool) -> Option<Interval> {
        self.memory.room_for(&self.evaluate(&access.address).ok()?, access.bytes, is_write)
    }

    /// From now on nothing is known of these variables, or of what is in memory.
    pub fn lose(&mut self, variables: &[Var]) {
        variables.iter().for_each(|var| self.values[var.index()] = Err(None));
        self.memory.clobber();
    }

    /// Takes one step. After a guard that halts, the machine is as it was.
    pub fn step(&mut self, step: &Step) -> Result<(), Halt> {
        let (from, to) = self.system.graph().edge_endpoints(step.edge).ok_or(Halt::Blocked)?;
        if from != self.location {
            return Err(Halt::Blocked);
        }
        let unknown = Err(Some(step.edge));
        self.last_cost = 3;
        match &self.system.edge(step.edge).action {
            Action::Assume(formula) if !self.test(formula)? => return Err(Halt::Blocked),
            Action::Require(formula, _) if !self.test(formula)? => return Err(Halt::Undefined),
            // It holds of every real run, though this one need not know all that it is about.
            Action::Promise(fact) if matches!(self.test(fact), Ok(false)) => return Err(Halt::Blocked),
            Action::Assume(_) | Action::Require(..) | Action::Promise(_) => {}
            Action::Assign(assignments) => match &assignments[..] {
                [(var, value)] => self.write(*var, self.evaluate(value))?,
                _ => {
                    let values: Vec<Value> = assignments.iter().map(|(_, value)| self.evaluate(value)).collect();
                    assignments.iter().zip(values).try_for_each(|((var, _), value)| self.write(*var, value))?;
                }
            },
            Action::Compute(var, operation) => {
                let (left, right) = (self.evaluate(&operation.left), self.evaluate(&operation.right));
                self.last_cost += left.iter().chain(&right).map(Int::cost).product::<usize>() / 8;
                let value = left.and_then(|left| operation.operator.try_apply(&left, &right?).ok_or(Some(step.edge)));
                self.write(*var, value)?;
            }
            Action::Input(var, range) => {
                self.set(*var, step.input.clone().filter(|value| range.contains(value)).ok_or(Halt::Blocked)?)?;
            }
            Action::Forget(variables, _) => variables.iter().try_for_each(|var| self.write(*var, unknown.clone()))?,
            Action::Doubt(_) => return Err(Halt::Depends(Some(step.edge))),
            Action::Allocate { into, size, fill, .. } => {
                let address = self.memory.allocate(self.evaluate(size).ok().as_ref(), *fill)?;
                self.set(*into, address)?;
            }
            action if self.lets_pointers_stray && action.is_pointing() => {}
            Action::Load { into, access, .. } => {
                let stored = self.evaluate(&access.address).ok().map(|address| self.memory.load(&address, access));
                let value = stored.transpose()?.flatten().map(|value| self.system.range(*into).wrap(&value));
                self.write(*into, value.map_or(unknown, Ok))?;
            }
            Action::Scan { into, scan, operands, .. } => {
                let operands: Option<Vec<Int>> = operands.iter().map(|operand| self.evaluate(operand).ok()).collect();
                let scanned =
                    operands.map(|operands| scan::apply(*scan, &self.memory, &operands)).transpose()?.flatten();
                self.last_cost += scanned.as_ref().map_or(0, |(_, bytes)| bytes.isqrt() * 4);
                self.write(*into, scanned.map_or(unknown, |(value, _)| Ok(value)))?;
            }
            Action::Store { access, value } => match self.evaluate(&access.address) {
                Ok(address) => {
                    self.memory.store(&address, access, value.as_ref().and_then(|value| self.evaluate(value).ok()))?;
                }
                Err(_) => self.memory.clobber(),
            },
            Action::Seal(address, seal) => match self.evaluate(address) {
                Ok(address) => self.memory.seal(&address, *seal)?,
                Err(_) => self.memory.clobber(),
            },
            Action::Clobber => self.memory.clobber(),
            Action::Recall { .. } | Action::Table(..) => {}
        }
        self.location = to;
        Ok(())
    }

    fn write(&mut self, var: Var, value: Value) -> Result<(), Halt> {
        let variable = self.system.variables().get(var.index()).ok_or(Halt::Blocked)?;
        if value.as_ref().is_ok_and(|value| !variable.range.contains(value)) {
            return Err(Halt::Blocked);
        }
        self.last_cost += value.as_ref().map_or(1, Int::cost);
        self.values[var.index()] = value;
        Ok(())
    }

    fn evaluate(&self, expression: &Linear) -> Value {
        expression.try_evaluate(|var| self.value(var)).ok_or_else(|| self.culprit(expression.variables()))
    }

    fn test(&self, formula: &Formula) -> Result<bool, Halt> {
        formula.try_evaluate(&|var| self.value(var)).ok_or_else(|| Halt::Depends(self.culprit(formula.variables())))
    }

    fn culprit(&self, variables: impl IntoIterator<Item = Var>) -> Option<EdgeId> {
        variables.into_iter().find_map(|var| *self.values.get(var.index())?.as_ref().err()?)
    }
}
