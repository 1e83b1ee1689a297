//! The threads that work on one large file. They are started only once some stage finds enough work for them.

use std::sync::OnceLock;

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::stack::Stack;

pub(crate) struct Threads {
    /// 0 for one on each core, and `None` if all the work is to be done on the caller's thread.
    jobs: Option<usize>,
    stack: Stack,
    pool: OnceLock<Option<ThreadPool>>,
}

impl Threads {
    pub(crate) fn new(jobs: Option<usize>, stack: Stack) -> Threads {
        Threads { jobs, stack, pool: OnceLock::new() }
    }

    /// `None` if one thread is to do the work, or no others can be had.
    /// `None` for a program that is done before threads would pay.
    pub(crate) fn pool_for(&self, program: &porous_ir::Program) -> Option<&ThreadPool> {
        const FEWEST_TOKENS: usize = 4_000;
        let size: usize = program.functions.iter().map(|function| function.outline.size).sum();
        (size >= FEWEST_TOKENS).then(|| self.pool()).flatten()
    }

    pub(crate) fn pool(&self) -> Option<&ThreadPool> {
        let threads = self.jobs.filter(|jobs| *jobs != 1)?;
        self.pool
            .get_or_init(|| ThreadPoolBuilder::new().num_threads(threads).stack_size(self.stack.bytes()).build().ok())
            .as_ref()
    }
}
