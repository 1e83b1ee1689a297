//! Room for deep recursion, and a net under it.

use std::panic::{AssertUnwindSafe, catch_unwind};

/// The size of each thread's stack. Only the part that is used takes memory, but all of it takes addresses.
#[derive(Clone, Copy)]
pub(crate) enum Stack {
    /// Enough for any nesting that people write.
    Usual,
    /// Enough for the deepest that the readers allow.
    Large,
}

/// A text is nested too deeply for the stack that it was read on.
pub(crate) struct TooDeep;

impl Stack {
    pub(crate) fn bytes(self) -> usize {
        match self {
            Stack::Usual => porous_c::STACK_FOR_ANY_NESTING / 8,
            Stack::Large => porous_c::STACK_FOR_ANY_NESTING,
        }
    }

    /// `None` if `work` panics.
    pub(crate) fn run<T>(self, work: impl FnOnce() -> T) -> Option<T> {
        catch_unwind(AssertUnwindSafe(|| stacker::grow(self.bytes(), work))).ok()
    }
}

/// Runs `work` on the usual stack, and again on the large one if it asks for that. `None` if it panics.
pub(crate) fn on_fitting_stack<T>(work: impl Fn(Stack) -> Result<T, TooDeep>) -> Option<T> {
    let on = |stack: Stack| stack.run(|| work(stack));
    on(Stack::Usual)?.ok().or_else(|| on(Stack::Large)?.ok())
}
