//! What holds at each loop, whether it is left, and whether it ends.

use std::collections::BTreeSet;

use porous_certify::termination::{Flow, has_cycle_outside_loops};
use porous_lds::{Action, EdgeId, Location, Loop};
use porous_synth::hangs::confine;
use porous_synth::termination::Prover;
use porous_synth::{describe, find_run};
use tracing::debug_span;

use super::{Analysis, Answers, MISFIT, exit_of};
use crate::{Emit, Exit};

/// In a function with many checks: the units of work for a run past all its loops, and the most exits to ask about singly.
const WORK_FOR_RUN_PER_EDGE: u64 = 400;
const MAX_EXIT_QUESTIONS: usize = 16;

impl Analysis<'_> {
    pub(super) fn add_courses(&self, answers: &mut Answers) {
        if !self.asked.courses.contains(&true) {
            return;
        }
        answers.exits = self.exits(answers);
        if self.asked.describes_loops && !self.has_invariant_for_every_loop(answers) {
            answers.description =
                debug_span!("invariants").in_scope(|| describe(self.system, self.settings, self.budget));
        }
        let may_hang = |(number, _): &(usize, &Loop)| self.asked.courses[*number] && self.asked.may_hang[*number];
        for (number, looping) in self.system.loops.iter().enumerate().filter(may_hang) {
            let _search = debug_span!("hangs").entered();
            if self.side_questions.is_replayable(looping.head) && self.reachability(looping.exit) == Exit::Never {
                answers
                    .confined
                    .extend(confine(self.system, looping, self.aside, self.budget).map(|own| (number, own)));
            }
        }
    }

    pub(super) fn add_fates(&self, answers: &mut Answers) {
        let system = self.system;
        // A `.problem` goes on past its target, and asks only whether it meets that.
        let is_problem = || {
            self.entry.name.is_empty()
                && system.loops.iter().any(|own| system.graph().contains_edge(own.head, own.exit))
        };
        if !self.asked.has_ends || is_problem() {
            return;
        }
        answers.has_cycle_outside_loops = has_cycle_outside_loops(system);
        if !self.asked.ends.contains(&true) {
            return;
        }
        let exports = self.options.emit == Some(Emit::Smt2);
        let mut prover =
            Prover::new(system, Flow::new(system, self.options.int_bits(), exports), self.settings, self.budget);
        answers.fates = system
            .loops
            .iter()
            .zip(&self.asked.ends)
            .map(|(own, is_asked)| is_asked.then(|| prover.fate(own)))
            .collect();
        let mut fates = system.loops.iter().zip(&answers.fates);
        assert!(fates.all(|(looping, fate)| fate.iter().all(|fate| fate.fits(system, looping))), "{MISFIT}");
        answers.evidence = exports.then(|| prover.into_flow().into_evidence());
    }

    fn has_invariant_for_every_loop(&self, answers: &Answers) -> bool {
        let proofs = answers.proofs_by_location();
        self.system.loops.iter().all(|looping| {
            let mut regions =
                proofs.get(&looping.head).into_iter().flatten().map(|proof| &proof.excerpt().regions[&looping.head]);
            regions.any(|region| region.shape.is_some() || !region.formula.is_true())
        })
    }

    fn exits(&self, answers: &Answers) -> Vec<Option<Exit>> {
        let (system, are_wanted) = (self.system, self.options.finds_exits);
        let are_many = !self.has_few_checks || system.loops.len() > MAX_EXIT_QUESTIONS;
        let left = if are_wanted && are_many { self.left_by_one_run() } else { BTreeSet::new() };
        let mut questions = 0..MAX_EXIT_QUESTIONS;
        let mut exit = |looping: &Loop| {
            // In the paper's notations, the question of the exit has usually just been answered.
            let mut decided = answers.decided(self.entry).filter(|_| self.has_few_checks);
            match decided.find(|(_, check, _)| system.are_reached_alike(check.failure, looping.exit)) {
                Some((.., decision)) => exit_of(&decision.outcome),
                None if !are_wanted => Exit::Unknown,
                None if left.contains(&looping.exit) => Exit::Reachable,
                None if are_many && self.is_plainly_unreachable(looping.exit) => Exit::Never,
                None => questions.next().map_or(Exit::Unknown, |_| self.reachability(looping.exit)),
            }
        };
        system
            .loops
            .iter()
            .zip(&self.asked.courses)
            .map(|(looping, is_asked)| is_asked.then(|| exit(looping)))
            .collect()
    }

    /// The dead ends that need no more than a step aside from a run which leaves the last loop.
    fn left_by_one_run(&self) -> BTreeSet<Location> {
        let system = self.system;
        let last =
            system.loops.iter().map(|looping| looping.exit).rfind(|exit| self.side_questions.is_replayable(*exit));
        let work = WORK_FOR_RUN_PER_EDGE * system.graph().edge_count() as u64;
        let Some(run) = last.and_then(|last| find_run(system, last, work, self.budget)) else { return BTreeSet::new() };
        let passed: BTreeSet<EdgeId> =
            run.path().segments.iter().flat_map(|segment| &segment.steps).map(|step| step.edge).collect();
        let aside = passed.into_iter().flat_map(|edge| system.outgoing(system.ends(edge).0));
        let is_free = |edge: &EdgeId| matches!(&system.edge(*edge).action, Action::Assume(guard) if guard.is_true());
        aside.filter(is_free).map(|edge| system.ends(edge).1).collect()
    }
}
