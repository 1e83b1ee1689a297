//! A run in progress, which can be wound back to any of its steps.

use std::rc::Rc;

use porous_certify::Replay;
use porous_lds::{Machine, Path, Step, System};
use porous_math::Budget;

use crate::engines::Walker;

#[derive(Clone)]
pub(super) struct Run<'a> {
    /// The way to where the steps begin, and the state there.
    start: Rc<(Path, Machine<'a>)>,
    pub(super) steps: Vec<Step>,
    pub(super) machine: Machine<'a>,
}

impl<'a> Run<'a> {
    pub(super) fn from_entry(system: &'a System) -> Run<'a> {
        Run::new(Path::default(), Machine::new(system))
    }

    pub(super) fn after(system: &'a System, path: Path, budget: &Budget) -> Option<Run<'a>> {
        let mut replay = Replay::new(system);
        path.segments.iter().try_for_each(|segment| replay.run(segment, budget)).ok()?;
        Some(Run::new(path, replay.machine().clone()))
    }

    fn new(path: Path, machine: Machine<'a>) -> Run<'a> {
        Run { start: Rc::new((path, machine.clone())), steps: Vec::new(), machine }
    }

    /// The path from the entry, up to so many steps.
    pub(super) fn path(&self, length: usize, walker: &Walker) -> Path {
        self.start.0.segments.iter().cloned().chain(walker.fold(&self.steps[..length]).segments).collect()
    }

    /// The state after so many steps.
    pub(super) fn state(&self, length: usize) -> Option<Machine<'a>> {
        if length == self.steps.len() {
            return Some(self.machine.clone());
        }
        let mut machine = self.start.1.clone();
        self.steps[..length].iter().try_for_each(|step| machine.step(step)).ok().map(|()| machine)
    }
}
