//! The threads that work on one large file. They are started only once some stage finds enough work for them.

use std::sync::OnceLock;

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::stack::STACK_SIZE;

pub(crate) struct Threads {
    /// 0 for one on each core, and `None` if all the work is to be done on the caller's thread.
    jobs: Option<usize>,
    pool: OnceLock<Option<ThreadPool>>,
}

impl Threads {
    pub(crate) fn new(jobs: Option<usize>) -> Threads {
        Threads { jobs, pool: OnceLock::new() }
    }

    /// `None` if one thread is to do the work, or no others can be had.
    pub(crate) fn pool(&self) -> Option<&ThreadPool> {
        let threads = self.jobs.filter(|jobs| *jobs != 1)?;
        self.pool
            .get_or_init(|| ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_SIZE).build().ok())
            .as_ref()
    }
}
