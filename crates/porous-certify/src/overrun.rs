//! Replaying a scenario on the IR up to an access that leaves its object.

use porous_math::Budget;
use porous_source::{Overrun, Span};
use porous_symbolic::{Event, Machine, Mark, Position, Scenario, Site, Survey};

/// A run that the checker has followed to an overrun, under what its scenario supposes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Overrunning {
    pub access: Span,
    pub overrun: Overrun,
    pub scenario: Scenario,
    pub events: Vec<Event>,
}

/// Accepts the scenario if the first undefined thing that its run does is to leave an object at `access`.
///
/// The round is counted in the loop at `site`. With `passes_over_calls`, all but very small functions count as unseen.
pub fn check_overrun(
    survey: &Survey,
    (scenario, passes_over_calls): (Scenario, bool),
    site: Site,
    access: Span,
    budget: &Budget,
) -> Option<Overrunning> {
    let depth = scenario.start.functions.len().checked_sub(1)?;
    let head = Position { depth, function: site.function, block: site.head(survey.program), next: 0 };
    let (mut machine, mut round) = (Machine::replaying(survey, scenario.clone(), budget).ok()?, 0);
    machine.take_marks();
    if passes_over_calls {
        machine.pass_over_calls();
    }
    loop {
        let (outcome, here) = (machine.advance(), machine.position());
        for mark in machine.take_marks() {
            if let Mark::Touched(touch) = mark
                && let Some(overrun) = touch.as_overrun()
            {
                let (overrun, events) =
                    (Overrun { round: (round > 0).then_some(round), ..overrun }, machine.events().to_vec());
                return (touch.site.span == access).then_some(Overrunning { access, overrun, scenario, events });
            }
        }
        outcome.ok()?;
        if here == head {
            round += 1;
        } else if crate::arrival::has_left(survey, site, head, here) {
            round = 0;
        }
    }
}
