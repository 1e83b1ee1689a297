//! Guessing the interfaces of functions from what the pass finds at their ends, their checks and their calls.

pub(super) mod needs;
mod preconditions;
mod relations;
mod samples;
mod summaries;

use std::collections::BTreeSet;

use porous_certify::crossing_part;
use porous_lds::{Interface, System};
use porous_math::{Budget, Formula, Int, Var};

pub use self::needs::Needs;
pub(super) use self::preconditions::claims_at;
use super::cases::Cases;
use super::facts::Facts;
use super::hints::Hints;
use crate::Settings;

/// How often a fact grows by joins before it is widened, and how often in all before it is given up.
const WIDENING_DELAY: usize = 3;
const MAX_GROWTHS: usize = 12;

pub struct Guesser<'a> {
    pub settings: &'a Settings,
    pub budget: &'a Budget,
}

/// A fact about the variables of an interface in a function's own system, on its way up from "false".
#[derive(Clone, Default)]
struct Rising<'a> {
    facts: Option<Facts<'a>>,
    growths: usize,
}

impl<'a> Rising<'a> {
    /// Tells whether it has grown.
    fn allow(&mut self, system: &'a System, fact: &Formula) -> bool {
        let Some(more) = Facts::none(system).assume(fact) else { return false };
        self.facts = Some(match &self.facts {
            Some(known) if known.includes(&more) => return false,
            Some(_) if self.growths > MAX_GROWTHS => Facts::none(system),
            Some(known) if self.growths > WIDENING_DELAY => known.widen(&more, &Hints::default(), false),
            Some(known) => known.join_with_hints(&more, &[]),
            None => more,
        });
        self.growths += 1;
        true
    }

    fn by_position(&self, interface: &Interface, system: &System) -> Formula {
        by_position(&self.facts.as_ref().map_or(Formula::FALSE, Facts::formula), interface, system)
    }
}

/// What some states say of these variables of an interface, over its positions.
fn at_ports(states: Option<&Cases>, ports: &[Var], interface: &Interface, system: &System) -> Formula {
    let mut states = states.cloned().unwrap_or_default();
    states.project(&BTreeSet::from_iter(ports.iter().copied()));
    by_position(&states.formula(), interface, system)
}

/// The part of a fact about the variables of an interface that may cross it, and is worth that.
fn by_position(fact: &Formula, interface: &Interface, system: &System) -> Formula {
    let variables = interface.variables();
    let position = |var: Var| Var(variables.iter().position(|own| *own == var).unwrap_or_default() as u32);
    let crossing = crossing_part(&fact.rename(position), interface, system.has_fixed_addresses);
    // A bound next to the end of a type says only that something did not overflow. A relation with long numbers comes from
    // joining such a bound with another.
    let telling = crossing.map_atoms(&mut |atom| {
        let says_nothing = match atom.expression().terms() {
            [_] => atom.as_assignment().is_none() && is_near_limit(&atom.expression().constant),
            terms => is_near_limit(&atom.expression().constant) || terms.iter().any(|(_, factor)| factor.bits() > 32),
        };
        if says_nothing { Formula::TRUE } else { atom.clone().into() }
    });
    Formula::all(telling.conjuncts().iter().cloned().collect::<BTreeSet<_>>())
}

fn is_near_limit(bound: &Int) -> bool {
    bound.bits() > 64 || [31, 32, 63, 64].into_iter().any(|bits| (bound.abs() - Int::power_of_two(bits)).bits() < 16)
}
