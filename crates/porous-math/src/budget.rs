//! Limits on work. A budget counts operations, not seconds, so an answer is the same on every machine.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// The work allowed for a computation ran out, or the computation was cancelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the work allowed ran out")]
pub struct Exhausted;

/// A token with which another thread, or the clock, can stop an analysis.
#[derive(Clone, Debug, Default)]
pub struct Cancellation {
    cancelled: Arc<AtomicBool>,
    deadline: Option<Instant>,
}

impl Cancellation {
    /// The same token, which also counts as cancelled once `timeout` has passed.
    pub fn with_timeout(&self, timeout: Duration) -> Cancellation {
        Cancellation { cancelled: Arc::clone(&self.cancelled), deadline: Instant::now().checked_add(timeout) }
    }

    /// Stops every analysis that holds a copy of this token.
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// Whether the token was cancelled or its time has passed.
    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed) || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }
}

/// An allowance of work. One unit is about one operation on a word-sized integer.
#[derive(Clone, Debug)]
pub struct Budget {
    meter: Rc<Meter>,
    limit: u64,
}

#[derive(Debug)]
struct Meter {
    spent: Cell<u64>,
    next_poll: Cell<u64>,
    cancellation: Cancellation,
}

/// Units of work between two looks at the cancellation token.
const POLL_INTERVAL: u64 = 20_000;

impl Budget {
    pub fn new(units: u64, cancellation: Cancellation) -> Budget {
        Budget { meter: Rc::new(Meter { spent: Cell::new(0), next_poll: Cell::new(0), cancellation }), limit: units }
    }

    pub fn unlimited() -> Budget {
        Budget::new(u64::MAX, Cancellation::default())
    }

    /// A budget of at most `units`, drawn from this one.
    pub fn portion(&self, units: u64) -> Budget {
        Budget { meter: Rc::clone(&self.meter), limit: self.limit.min(self.spent().saturating_add(units)) }
    }

    /// A budget of `units` that is not drawn from this one, and is cancelled with it.
    pub fn beside(&self, units: u64) -> Budget {
        Budget::new(units, self.meter.cancellation.clone())
    }

    pub fn spent(&self) -> u64 {
        self.meter.spent.get()
    }

    pub fn remaining(&self) -> u64 {
        self.limit.saturating_sub(self.spent())
    }

    pub fn is_cancelled(&self) -> bool {
        self.meter.cancellation.is_cancelled()
    }

    /// Takes `units` from the budget. A request that is too large uses up this budget, but not its parent.
    #[inline]
    pub fn spend(&self, units: usize) -> Result<(), Exhausted> {
        let spent = self.spent().saturating_add(units as u64);
        if spent > self.limit {
            self.meter.spent.set(self.spent().max(self.limit));
            return Err(Exhausted);
        }
        self.meter.spent.set(spent);
        if spent >= self.meter.next_poll.get() {
            if self.is_cancelled() {
                return Err(Exhausted);
            }
            self.meter.next_poll.set(spent.saturating_add(POLL_INTERVAL));
        }
        Ok(())
    }
}
