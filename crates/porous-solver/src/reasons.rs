//! Answers, and why there is no solution: the set of assumptions and decisions that a contradiction rests on.

use porous_math::{Exhausted, Model};

/// The answer to a query.
#[derive(Clone, Debug)]
pub enum Answer {
    Satisfiable(Model),
    /// The positions of some assumptions that contradict what is given.
    Unsatisfiable(Vec<usize>),
}

/// Names an assumption or a decision. Later decisions have larger tags.
pub(crate) type Tag = u32;

/// A solution, or the reasons why there is none, unless the budget ran out first.
pub(crate) type Outcome<T> = Result<Result<T, Reasons>, Exhausted>;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Reasons(Vec<Tag>);

impl Reasons {
    pub(crate) fn of(tag: Option<Tag>) -> Reasons {
        Reasons(tag.into_iter().collect())
    }

    pub(crate) fn tags(&self) -> impl Iterator<Item = Tag> + '_ {
        self.0.iter().copied()
    }

    pub(crate) fn add(&mut self, other: &Reasons) {
        for tag in other.tags() {
            if let Err(at) = self.0.binary_search(&tag) {
                self.0.insert(at, tag);
            }
        }
    }

    pub(crate) fn with(&self, other: &Reasons) -> Reasons {
        let mut union = self.clone();
        union.add(other);
        union
    }

    /// Removes the latest decision, and tells whether the contradiction rested on it.
    pub(crate) fn discharge(&mut self, decision: Tag) -> bool {
        self.0.pop_if(|last| *last == decision).is_some()
    }
}
