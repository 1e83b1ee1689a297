//! Looking for a run that never leaves a loop, from the loop outwards.
//!
//! The search starts at the loop's head with nothing known, and asks of each way round whether it can fail to make
//! progress (`aims`). Nearly all loops are done with there. For the rest it starts again at the beginning of the function,
//! and then in its callers for as long as those are all known. At each level a candidate becomes a scenario, and the
//! checker replays that and confirms a trap (`traps`).

mod aims;
mod confinement;
mod diagnosis;
mod exploration;
mod hidden_causes;
mod outline;
mod traps;
mod witnesses;

use std::collections::VecDeque;

use porous_certify::Hang;
use porous_ir::FunctionId;
use porous_math::Budget;
use porous_symbolic::{Site, Start, Survey};
use tracing::debug;

pub use self::confinement::confine;
pub use self::diagnosis::{Counter, Cursor, Diagnosis, EVERYDAY, Fault, Repeat, Repetition, Role, Witness};
use self::exploration::{Exploration, Explored};
use self::outline::Outline;
use crate::Settings;
use crate::routes::Edges;

/// Thousands of units of work for the search at the loop, and for one from the start of a function.
const WORK_AT_LOOP: u64 = 150;
const WORK_FROM_START: u64 = 600;
/// The same from `main`, in a program of at most so many tokens that calls nothing unseen. Such a program is searched
/// even if no trap is found at the loop.
const WORK_FROM_MAIN: u64 = 2_500;
const MOST_TOKENS_OF_SMALL_PROGRAM: usize = 2_000;
/// The most callers above the loop's function in which a run starts, and the most starts that are tried.
const MAX_CALLERS: usize = 3;
const MAX_STARTS: usize = 6;

#[derive(Clone, Debug)]
pub struct FoundHang {
    pub hang: Hang,
    pub diagnosis: Diagnosis,
}

/// What the policy makes of a hang.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    /// It is one to warn of by default.
    Telling,
    /// It would be, if a caller were seen to pass such arguments.
    UpToCallers,
    Marginal,
}

/// What the search is told of the program, and of what is worth finding.
pub struct Hunt<'a> {
    pub survey: &'a Survey<'a>,
    /// For each function, those that call it by name.
    pub callers: &'a [Vec<FunctionId>],
    /// For each function, whether a run may start there with any arguments.
    pub is_open: &'a [bool],
    pub policy: &'a (dyn Fn(&Diagnosis) -> Standing + Sync),
    /// Whether the hangs that are not telling are wanted too.
    pub wants_all: bool,
    pub settings: &'a Settings,
}

/// What became of the search in one loop.
#[derive(Debug)]
pub enum Hunted {
    Found(Box<FoundHang>),
    /// Some state at its head is a trap, but no run to one was found.
    Suspect,
    Nothing,
    /// It plainly ends, or is meant not to.
    Ends,
}

impl Hunt<'_> {
    pub fn search(&self, site: Site, budget: &Budget) -> Hunted {
        let program = self.survey.program;
        let Some(outline) = Outline::of(program, site) else { return Hunted::Ends };
        let at_loop = Start { functions: vec![site.function], at_loop: Some(site.looping) };
        let first = self.explore(&outline, at_loop, &Edges::default(), WORK_AT_LOOP, budget);
        let is_suspect = first.found.as_ref().is_some_and(|found| self.is_wanted(&found.diagnosis, site.function));
        let mut found = is_suspect.then(|| self.outwards(&outline, first.edges.clone(), budget)).flatten();
        if (first.has_closed_round || !first.is_complete)
            && !found.iter().any(|own| self.tells(own))
            && let Some(functions) = self.calls_from_small_main(site.function)
        {
            let work = if self.survey.is_self_contained() { WORK_FROM_MAIN } else { WORK_FROM_START };
            let whole = self.explore(&outline, Start { functions, at_loop: None }, &first.edges, work, budget);
            found = whole.found.or(found);
        }
        match found.filter(|found| self.wants_all || self.tells(found)) {
            Some(found) => Hunted::Found(found.into()),
            None if first.found.is_some() => Hunted::Suspect,
            None => Hunted::Nothing,
        }
    }

    fn tells(&self, found: &FoundHang) -> bool {
        (self.policy)(&found.diagnosis) == Standing::Telling
    }

    /// Whether a hang that is found from the start of this function is worth more work.
    fn is_wanted(&self, diagnosis: &Diagnosis, start: FunctionId) -> bool {
        match (self.policy)(diagnosis) {
            Standing::Telling => true,
            Standing::UpToCallers => self.wants_all || !self.callers[start].is_empty(),
            Standing::Marginal => self.wants_all,
        }
    }

    fn explore(&self, outline: &Outline, start: Start, preferred: &Edges, thousands: u64, budget: &Budget) -> Explored {
        let (before, budget) = (budget.spent(), budget.portion(self.settings.work(thousands)));
        let explored = Exploration::run(self, outline, start.clone(), preferred, &budget);
        let (name, outcome) = (&self.survey.program.functions[start.functions[0]].name, explored.found.as_ref());
        let fault = outcome.map(|found| (found.diagnosis.fault.name(), (self.policy)(&found.diagnosis)));
        let work = budget.spent() - before;
        debug!(from = &**name, at_loop = start.at_loop.is_some(), work, ?fault, "searched for a hang");
        explored
    }

    /// A hang from the start of the loop's function, unless its callers are all known and rule that out.
    fn outwards(&self, outline: &Outline, edges: Edges, budget: &Budget) -> Option<FoundHang> {
        let start = |functions: &[FunctionId]| Start { functions: functions.to_vec(), at_loop: None };
        let own = vec![outline.site.function];
        let first = self.explore(outline, start(&own), &edges, WORK_FROM_START, budget);
        let (mut pending, mut starts) = (VecDeque::from([(own, first.found?, first.edges)]), 0..MAX_STARTS);
        let mut best: Option<FoundHang> = None;
        while let Some((functions, found, edges)) = pending.pop_back() {
            let is_open = self.is_open[functions[0]];
            let is_far_enough = functions.len() > MAX_CALLERS && !found.diagnosis.turns_on_argument();
            if self.tells(&found) && (is_open || is_far_enough || !found.diagnosis.needs_given_values) {
                return Some(found);
            }
            let callers = self.callers[functions[0]].iter().filter(|caller| !functions.contains(caller));
            let is_up_to_callers = (self.policy)(&found.diagnosis) != Standing::Marginal;
            let mut is_ruled_out = !is_open && is_up_to_callers && callers.clone().next().is_some();
            for &caller in callers.filter(|_| is_up_to_callers && functions.len() <= MAX_CALLERS) {
                let longer: Vec<FunctionId> = [caller].into_iter().chain(functions.iter().copied()).collect();
                let Some(outer) =
                    starts.next().map(|_| self.explore(outline, start(&longer), &edges, WORK_FROM_START, budget))
                else {
                    is_ruled_out &= found.diagnosis.turns_on_argument();
                    break;
                };
                // Where the search gives up, a loop that is at fault whatever its values keeps its finding.
                is_ruled_out &=
                    outer.found.is_some() || outer.is_complete || (outer.has_entered && found.diagnosis.has_causes());
                let is_telling = outer.found.as_ref().is_some_and(|own| self.tells(own));
                pending.extend(outer.found.map(|own| (longer, own, outer.edges)));
                if is_telling {
                    is_ruled_out = true;
                    break;
                }
            }
            if !is_ruled_out && best.as_ref().is_none_or(|best| !self.tells(best)) {
                best = Some(found);
            }
        }
        best
    }

    /// The shortest chain of calls from `main` to the function.
    fn calls_from_small_main(&self, function: FunctionId) -> Option<Vec<FunctionId>> {
        let main = self.survey.program.main.filter(|main| self.is_open[*main])?;
        if self.survey.weight(main) > MOST_TOKENS_OF_SMALL_PROGRAM {
            return None;
        }
        let (mut chains, mut seen) = (VecDeque::from([vec![function]]), vec![function]);
        while let Some(chain) = chains.pop_front() {
            if chain[0] == main {
                return Some(chain);
            }
            for &caller in &self.callers[chain[0]] {
                if !seen.contains(&caller) {
                    seen.push(caller);
                    chains.push_back([caller].into_iter().chain(chain.iter().copied()).collect());
                }
            }
        }
        None
    }
}
