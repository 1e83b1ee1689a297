//! Replaying a scenario on the IR up to the head of a loop, and on from round to round.

use porous_math::Budget;
use porous_symbolic::{Halt, Machine, Position, Scenario, Site, Survey};

/// A real run that stands at the head of a loop. Only a replay makes one.
#[derive(Clone)]
pub struct Arrival<'a> {
    pub(crate) machine: Machine<'a>,
    pub(crate) survey: &'a Survey<'a>,
    pub(crate) site: Site,
    pub(crate) scenario: Scenario,
    /// How many rounds of the loop it has made.
    pub(crate) rounds: usize,
}

/// Why a replay does not come to the head of the loop, or not again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// It leaves the loop, or ends.
    Leaves,
    /// It is undefined, or depends on something that is not modelled.
    Unclear,
    OutOfWork,
}

impl From<Halt> for Stop {
    fn from(halt: Halt) -> Stop {
        match halt {
            Halt::Ended => Stop::Leaves,
            Halt::OutOfWork => Stop::OutOfWork,
            Halt::Fork(_) | Halt::Undefined | Halt::NotUnderstood => Stop::Unclear,
        }
    }
}

impl<'a> Arrival<'a> {
    /// The first time that the run is at the head, in a call with as many callers as the scenario's start lists.
    pub fn new(
        survey: &'a Survey<'a>,
        scenario: Scenario,
        site: Site,
        budget: &'a Budget,
    ) -> Result<Arrival<'a>, Stop> {
        let depth = scenario.start.functions.len().saturating_sub(1);
        let head = Position { depth, function: site.function, block: site.head(survey.program), next: 0 };
        let mut machine = Machine::replaying(survey, scenario.clone(), budget)?;
        while machine.position() != head {
            machine.advance()?;
        }
        Ok(Arrival { machine, survey, site, scenario, rounds: 0 })
    }

    /// The run after one more round. Its machine has watched that round.
    pub fn go_round(mut self) -> Result<Arrival<'a>, Stop> {
        let head = self.machine.position();
        self.machine.watch_round();
        loop {
            let outcome = self.machine.advance();
            match self.machine.position() {
                here if has_left(self.survey, self.site, head, here) => return Err(Stop::Leaves),
                here if outcome.map(|()| here == head)? => return Ok(Arrival { rounds: self.rounds + 1, ..self }),
                _ => {}
            }
        }
    }

    pub fn machine(&self) -> &Machine<'a> {
        &self.machine
    }
}

/// Whether a run that has been at the head of a loop is now outside it.
pub(crate) fn has_left(survey: &Survey, site: Site, head: Position, here: Position) -> bool {
    here.depth < head.depth
        || (here.depth == head.depth && !(here.function == site.function && site.contains(survey.program, here.block)))
}
