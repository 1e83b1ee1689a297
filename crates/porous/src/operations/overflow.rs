//! `signed-overflow`: signed arithmetic in and around loops stays within its type.

use porous_lds::Hazard;
use porous_model::Scope;

use super::Operation;
use crate::Verdict;

pub(crate) const CHECK: Operation = Operation {
    hazard: Hazard::SignedOverflow,
    scope: Scope::NearLoops,
    words,
    tally: ["overflow", "signed operation stays in range", "signed operations stay in range"],
};

fn words(verdict: Verdict, code: &str) -> (String, &'static str) {
    match verdict {
        Verdict::Proved => (format!("`{code}` cannot overflow"), "stays in range"),
        Verdict::Violated => (format!("`{code}` can overflow"), "overflows here"),
        Verdict::Unknown | Verdict::Error => (format!("cannot tell whether `{code}` overflows"), ""),
    }
}
