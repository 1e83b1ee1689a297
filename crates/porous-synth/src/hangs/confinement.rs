//! A hang in a loop of a system whose exit no run takes. The engines can reach such a loop after any number of rounds
//! of earlier ones, which a replay on the IR cannot.

use porous_certify::{Confined, Confinement, Replay, check_confinement};
use porous_lds::{Action, Loop, Path, Segment, System};
use porous_math::Budget;

use crate::{Outcome, Settings, decide};

const CHECKING_WORK: u64 = 10_000_000;

/// Any run to the loop's head, if no way out is open from there.
pub fn confine(system: &System, looping: &Loop, settings: &Settings, budget: &Budget) -> Option<Confined> {
    // A target must be a dead end.
    let mut extended = system.clone();
    let target = extended.extend(looping.head, Action::SKIP, None);
    let Outcome::Reachable(run) = decide(&extended, target, settings, budget).outcome else { return None };
    let without_last = |Segment { steps, times }: &Segment| {
        let steps = steps.iter().filter(|step| step.edge.index() < system.graph().edge_count());
        Segment { steps: steps.cloned().collect(), times: times.clone() }
    };
    let path: Path = run.path().segments.iter().map(without_last).collect();
    let (mut replay, checking) = (Replay::new(system), budget.beside(CHECKING_WORK));
    path.segments.iter().try_for_each(|segment| replay.run(segment, &checking)).ok()?;
    let confinement = Confinement::new(replay.machine(), looping);
    let settings = Settings { seeks_runs: false, simplifies: true, ..settings.clone() };
    let Outcome::Unreachable(proof) = decide(&confinement.system, confinement.exit, &settings, budget).outcome else {
        return None;
    };
    check_confinement(system, looping, path, proof.invariant().clone(), &checking).ok()
}
