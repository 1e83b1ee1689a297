//! Watching the runs of one loop, and turning one that goes on and on into evidence.
//!
//! A state is kept now and then, as in Brent's search for a cycle. If the run comes back to it, in all that the loop's
//! tests read, the rounds between must recur. Failing that, the engines are asked for an invariant that keeps the loop
//! from its exits.

use std::collections::BTreeSet;

use porous_certify::{Confinement, Hang, Tested, check_confinement, check_recurrence, recurs};
use porous_lds::{EdgeId, Halt, Invariant, Location, Loop, Machine};
use porous_math::{Budget, Formula, Int, Linear};
use rustc_hash::FxHashSet;

use super::run::Run;
use super::{FoundHang, Record};
use crate::engines::Walker;
use crate::{Outcome, Settings, decide};

/// The rounds after which a state is first kept.
const SUSPICIOUS_ROUNDS: usize = 12;
/// The rounds after which the engines are first asked. Loops over the bits of a word have ended by then.
const DOUBTFUL_ROUNDS: usize = 36;
/// The rounds after which a run is given up. They leave room for a cycle through all values of a byte.
const MAX_ROUNDS: usize = 300;
/// The same in a loop that is only on the way to others.
const MAX_ROUNDS_IN_PASSING: usize = 2_400;
/// How often the engines are asked about one loop.
const MAX_QUESTIONS: usize = 10;
const MAX_MODULI: usize = 2;
const CHECKING_WORK: u64 = 10_000_000;

pub(super) struct Monitor<'a> {
    pub(super) looping: &'a Loop,
    pub(super) is_suspect: bool,
    /// The locations from which the loop can plainly be left.
    pub(super) ending: FxHashSet<Location>,
    pub(super) record: Record,
    /// In the current run, how many steps had been taken at each visit of the head since the loop was entered.
    visits: Vec<usize>,
    kept: Option<Kept<'a>>,
    questions: usize,
    pub(super) found: Option<FoundHang>,
}

/// An earlier state of the current run, after so many steps.
struct Kept<'a> {
    length: usize,
    state: Machine<'a>,
    tested: Tested,
}

impl<'a> Monitor<'a> {
    pub(super) fn new(looping: &'a Loop) -> Monitor<'a> {
        Monitor {
            looping,
            is_suspect: false,
            ending: FxHashSet::default(),
            record: Record::default(),
            visits: Vec::new(),
            kept: None,
            questions: 0,
            found: None,
        }
    }

    pub(super) fn allow_questions(&mut self) {
        self.questions = 0;
    }

    pub(super) fn forget_run(&mut self) {
        self.visits.clear();
        self.kept = None;
    }

    pub(super) fn is_inside(&self) -> bool {
        !self.visits.is_empty()
    }

    pub(super) fn has_found(&self) -> bool {
        self.found.is_some()
    }

    pub(super) fn has_lost_patience(&self) -> bool {
        let patience = if self.has_found() { 2 * SUSPICIOUS_ROUNDS } else { MAX_ROUNDS };
        self.visits.len() >= if self.is_suspect { patience } else { MAX_ROUNDS_IN_PASSING }
    }

    pub(super) fn leave(&mut self) {
        self.record.ended += usize::from(self.visits.len() > 2);
        self.forget_run();
    }

    /// The run is at the loop's head.
    pub(super) fn visit(&mut self, run: &Run<'a>, walker: &Walker, settings: &Settings, budget: &Budget) {
        self.visits.push(run.steps.len());
        let rounds = self.visits.len();
        self.record.entered += usize::from(rounds == 1);
        self.record.caught += usize::from(rounds == SUSPICIOUS_ROUNDS);
        if !self.is_suspect || self.has_found() {
            return;
        }
        let mut hang = self.recurrence(run, walker, budget);
        if hang.is_none() && [DOUBTFUL_ROUNDS, MAX_ROUNDS].contains(&rounds) {
            hang = self.confinement(run, walker, settings, budget);
        }
        if [SUSPICIOUS_ROUNDS, DOUBTFUL_ROUNDS].contains(&rounds) {
            self.keep(run, self.visits[rounds / 2]);
        }
        self.note(hang, run, walker);
    }

    /// The run has halted inside the loop. A loop that never ends may well run out of bounds, overflow, test a value
    /// that is not known, or use up the work, before it looks doubtful.
    pub(super) fn break_off(
        &mut self,
        run: &Run,
        halt: Halt,
        is_innermost: bool,
        walker: &Walker,
        settings: &Settings,
        budget: &Budget,
    ) {
        self.record.lost += 1;
        let is_near_end =
            walker.system.graph().neighbors(run.machine.location()).any(|next| self.ending.contains(&next));
        let least_rounds = match halt {
            Halt::Depends(_) if is_near_end => return,
            Halt::Depends(_) if is_innermost => 1,
            Halt::Undefined if is_innermost => 2,
            _ => SUSPICIOUS_ROUNDS / 2,
        };
        if self.is_suspect && !self.has_found() && self.visits.len() >= least_rounds {
            let hang = self.confinement(run, walker, settings, budget);
            self.note(hang, run, walker);
        }
    }

    fn note(&mut self, hang: Option<Hang>, run: &Run, walker: &Walker) {
        let has_everyday_parameters = walker.has_everyday_parameters;
        self.found =
            hang.map(|hang| FoundHang { hang, rounds: run.steps[self.visits[0]..].to_vec(), has_everyday_parameters });
    }

    /// Keeps the present state, with what the steps from number `since` on have tested.
    fn keep(&mut self, run: &Run<'a>, since: usize) {
        let edges: Vec<EdgeId> = run.steps[since..].iter().map(|step| step.edge).collect();
        let tested = Tested::by(run.machine.system(), &edges);
        self.kept = tested.map(|tested| Kept { length: run.steps.len(), state: run.machine.clone(), tested });
    }

    fn recurrence(&mut self, run: &Run<'a>, walker: &Walker, budget: &Budget) -> Option<Hang> {
        let kept = self.kept.take_if(|kept| kept.tested.is_same(&kept.state, &run.machine))?;
        let (cycle, checking) = (&run.steps[kept.length..], budget.beside(CHECKING_WORK));
        recurs(&run.machine, self.looping, cycle, &checking).ok()?;
        // The story is shortest from the first visit at which the cycle takes over.
        let from = |length: &usize| {
            check_recurrence(walker.system, self.looping, run.path(*length, walker), cycle.to_vec(), &checking).ok()
        };
        self.visits.iter().take(SUSPICIOUS_ROUNDS).chain([&kept.length]).find_map(from)
    }

    /// Asks about the state at the last visit.
    fn confinement(&mut self, run: &Run, walker: &Walker, settings: &Settings, budget: &Budget) -> Option<Hang> {
        // Most of the questions are kept for runs that have gone on for long.
        let allowed = if self.visits.len() == MAX_ROUNDS { MAX_QUESTIONS } else { MAX_QUESTIONS / 3 };
        if self.questions >= allowed {
            return None;
        }
        self.questions += 1;
        let settings =
            Settings { domain: None, effort: settings.effort.div_ceil(10), seeks_runs: false, ..settings.clone() };
        let prove = |length: &usize| {
            let confinement = Confinement::new(&run.state(*length)?, self.looping);
            let Outcome::Unreachable(proof) = decide(&confinement.system, confinement.exit, &settings, budget).outcome
            else {
                return None;
            };
            let check = |invariant: Invariant| {
                let (path, checking) = (run.path(*length, walker), budget.beside(CHECKING_WORK));
                check_confinement(walker.system, self.looping, path, invariant, &checking).ok()
            };
            let mut generalisations = by_residues(proof.invariant());
            generalisations.find_map(check).or_else(|| check(proof.invariant().clone()))
        };
        let (last, earlier) = self.visits.split_last()?;
        let late = prove(last)?;
        earlier.iter().step_by(SUSPICIOUS_ROUNDS).take(2).find_map(prove).or(Some(late))
    }
}

/// The invariant with each value known only by its residue, for each modulus that it uses: `n is odd` for `n == 11`.
fn by_residues(invariant: &Invariant) -> impl Iterator<Item = Invariant> {
    let atoms = invariant.regions.values().flat_map(|region| region.formula.atoms());
    let moduli: BTreeSet<&Int> = atoms.filter_map(|atom| atom.relation().modulus()).collect();
    moduli.into_iter().take(MAX_MODULI).map(|modulus| {
        let mut weaker = invariant.clone();
        for region in weaker.regions.values_mut() {
            region.formula = region.formula.map_atoms(&mut |atom| match atom.as_assignment() {
                Some((var, value)) => Formula::divisible(modulus, Linear::from(var) - value),
                None => atom.clone().into(),
            });
        }
        weaker
    })
}
