//! Which clauses of contracts hold of their functions' bodies, so that calls may rely on them.
//!
//! A clause is accepted if it is proved of its function, where the calls in that function rely on the clauses that are
//! accepted. All are supposed at first, and those that are then not proved are dropped until none is. That is sound by
//! induction on the depth of the calls that return.

use std::collections::BTreeSet;

use porous_lds::{CheckKind, System};
use porous_source::Span;

use crate::Proof;

/// The clauses that calls may rely on, by their places. Only [`Contracts::establish`] makes a set that is not empty.
#[derive(Debug, Default)]
pub struct Contracts(BTreeSet<Span>);

/// A system in which the postconditions of one function are checks, and the proofs that were found for those.
pub struct Attempt<Subject> {
    pub system: Subject,
    pub proofs: Vec<Proof>,
}

impl Contracts {
    pub fn holds(&self, clause: Span) -> bool {
        self.0.contains(&clause)
    }

    /// `attempt` builds a system for each function with one of the clauses, whose calls rely on those that it is given.
    pub fn establish<Subject: std::ops::Deref<Target = System>>(
        clauses: BTreeSet<Span>,
        mut attempt: impl FnMut(&Contracts) -> Vec<Attempt<Subject>>,
    ) -> Contracts {
        let mut supposed = Contracts(clauses);
        while !supposed.0.is_empty() {
            let (mut proved, mut open) = (BTreeSet::new(), BTreeSet::new());
            for Attempt { system, proofs } in attempt(&supposed) {
                for check in system.checks.iter().filter(|check| check.kind == CheckKind::Contract) {
                    let fits = |proof: &Proof| proof.system() == system.id() && proof.target() == Some(check.failure);
                    if proofs.iter().any(fits) { &mut proved } else { &mut open }.insert(check.span);
                }
            }
            let standing = &(&supposed.0 & &proved) - &open;
            if standing == std::mem::replace(&mut supposed.0, standing.clone()) {
                break;
            }
        }
        supposed
    }
}
