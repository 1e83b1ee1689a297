//! The table of rules. The flags, the model, the checker's runs and every format go by its rows.

use porous_lds::CheckKind;
use porous_source::Hazard;

use crate::operations::{self, Operation};

#[derive(Clone, Copy)]
enum Kind {
    /// It is checked where the source claims it.
    Claim,
    /// `--check` turns it on.
    Optional,
    /// The same, for a way in which an operation can be undefined.
    Operation(&'static Operation),
    Warning,
}

macro_rules! rules {
    ($(#[doc = $doc:literal] $rule:ident = $number:literal, $name:literal, $kind:expr;)*) => {
        /// The kinds of finding.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Rule {
            $(#[doc = $doc] $rule = $number,)*
        }

        impl Rule {
            /// Every rule.
            pub const ALL: &[Rule] = &[$(Rule::$rule),*];

            /// Its name in every format.
            pub fn name(self) -> &'static str {
                match self {
                    $(Rule::$rule => $name,)*
                }
            }

            fn kind(self) -> Kind {
                match self {
                    $(Rule::$rule => $kind,)*
                }
            }
        }
    };
}

// A released rule keeps its number, by which the findings at one place are ordered.
rules! {
    /// An assertion, or a precondition at a call.
    Assertion = 0, "assertion", Kind::Claim;
    /// The target of a `.loop` or `.problem` file.
    Target = 1, "target", Kind::Claim;
    /// An ACSL `loop invariant`.
    LoopInvariant = 2, "loop-invariant", Kind::Claim;
    /// Signed arithmetic in or around a loop.
    SignedOverflow = 3, "signed-overflow", Kind::Operation(&operations::overflow::CHECK);
    /// An ACSL `ensures` or `assigns`.
    Contract = 12, "contract", Kind::Optional;
    /// That a loop or a recursion ends.
    Termination = 13, "termination", Kind::Optional;
    /// An ACSL `loop variant`.
    LoopVariant = 14, "loop-variant", Kind::Claim;
    /// That an access stays within its object.
    Bounds = 15, "bounds", Kind::Optional;
    /// Warning: a loop that cannot be left.
    StuckLoop = 4, "stuck-loop", Kind::Warning;
    /// Warning: a loop that runs out of bounds.
    Overrun = 16, "overrun", Kind::Warning;
    /// Warning: a check that holds only because no run reaches it.
    NeverReached = 5, "never-reached", Kind::Warning;
    /// Warning: a check in a function that no entry calls.
    NotChecked = 6, "not-checked", Kind::Warning;
    /// Warning: a whole run with nothing to check.
    NoChecks = 7, "no-checks", Kind::Warning;
    /// Warning: a suppression comment that suppresses nothing.
    UnusedSuppression = 8, "unused-suppression", Kind::Warning;
    /// Warning: functions with a loop or a check that were not read.
    NotRead = 9, "not-read", Kind::Warning;
    /// Warning: a file for which the compilation database has no entry.
    NotInDatabase = 10, "not-in-database", Kind::Warning;
    /// Warning: a line that some compilers join to the next, because of how its last character is saved.
    AmbiguousEncoding = 11, "ambiguous-encoding", Kind::Warning;
}

impl Rule {
    /// Whether its findings leave the verdict of a file alone.
    pub fn is_warning(self) -> bool {
        matches!(self.kind(), Kind::Warning)
    }

    /// Whether `--check` takes its name. This is not part of the stable API.
    #[doc(hidden)]
    pub fn is_optional(self) -> bool {
        matches!(self.kind(), Kind::Optional | Kind::Operation(_))
    }

    /// If it checks operations that the source makes no claim about: a title for those of one loop, and the words for one that
    /// is proved and for several. This is not part of the stable API.
    #[doc(hidden)]
    pub fn tally(self) -> Option<[&'static str; 3]> {
        match self {
            Rule::Bounds => Some(["bounds", "access stays in bounds", "accesses stay in bounds"]),
            _ => Some(self.operation()?.tally),
        }
    }

    pub(crate) fn operation(self) -> Option<&'static Operation> {
        if let Kind::Operation(operation) = self.kind() { Some(operation) } else { None }
    }

    /// The rules that check operations.
    pub(crate) fn operations() -> impl Iterator<Item = (Rule, &'static Operation)> {
        Rule::ALL.iter().filter_map(|rule| Some((*rule, rule.operation()?)))
    }

    /// The model is told of no hazard that has no row.
    pub(crate) fn of_hazard(hazard: Hazard) -> Rule {
        Rule::operations().find(|(_, own)| own.hazard == hazard).expect("a hazard that is checked has a rule").0
    }

    pub(crate) fn of(kind: CheckKind) -> Rule {
        match kind {
            CheckKind::Assertion => Rule::Assertion,
            CheckKind::Contract => Rule::Contract,
            CheckKind::Target => Rule::Target,
            CheckKind::LoopInvariant => Rule::LoopInvariant,
            CheckKind::LoopVariant => Rule::LoopVariant,
            CheckKind::Operation(hazard) => Rule::of_hazard(hazard),
            CheckKind::Bounds => Rule::Bounds,
        }
    }
}
