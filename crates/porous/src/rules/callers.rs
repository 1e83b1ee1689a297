//! Who may call each function, as far as the searches that start anywhere need to know.

use std::collections::BTreeSet;

use porous_effects::Effects;
use porous_ir::{FunctionId, Program};
use porous_math::Cancellation;
use porous_symbolic::{Site, Survey};
use rayon::ThreadPool;
use rayon::prelude::*;

use crate::Options;

/// Where the searches of one build run.
pub(crate) struct Search<'a> {
    pub(crate) options: &'a Options,
    pub(crate) survey: Survey<'a>,
    pub(crate) cancellation: &'a Cancellation,
    pool: Option<&'a ThreadPool>,
    /// For each function, those that call it by name and that a run can come to.
    pub(crate) callers: Vec<Vec<FunctionId>>,
    /// For each function, whether it may have callers that the program does not show.
    pub(crate) is_open: Vec<bool>,
    /// The loops that are to be searched.
    sites: Vec<Site>,
}

impl<'a> Search<'a> {
    pub(crate) fn new(
        program: &'a Program,
        effects: &'a Effects,
        options: &'a Options,
        unwanted_files: &BTreeSet<u32>,
        cancellation: &'a Cancellation,
        pool: Option<&'a ThreadPool>,
    ) -> Search<'a> {
        let mut callers = vec![Vec::new(); program.functions.len()];
        for (id, function) in program.functions.iter().enumerate() {
            function
                .outline
                .callees
                .iter()
                .filter(|callee| **callee != id)
                .for_each(|callee| callers[*callee].push(id));
        }
        let is_open: Vec<bool> = (0..callers.len()).map(|id| is_open(program, options, id, &callers[id])).collect();
        let is_reached = reached(program, &is_open);
        callers.iter_mut().for_each(|own| own.retain(|caller| is_reached[*caller]));
        let is_wanted = |function: &FunctionId| {
            let own = &program.functions[*function];
            is_reached[*function] && !own.is_system && !unwanted_files.contains(&own.span.file)
        };
        let loops_of = |function: FunctionId| {
            (0..program.functions[function].code().map_or(0, |code| code.loops.len()))
                .map(move |looping| Site { function, looping })
        };
        let sites = (0..callers.len()).filter(is_wanted).flat_map(loops_of).collect();
        Search { options, survey: Survey::new(program, effects), cancellation, pool, callers, is_open, sites }
    }

    pub(crate) fn each_loop<T: Send>(&self, search: impl Fn(Site) -> T + Sync) -> Vec<(Site, T)> {
        let search = |site: &Site| (*site, search(*site));
        match self.pool {
            Some(pool) => pool.install(|| self.sites.par_iter().with_max_len(4).map(search).collect()),
            None => self.sites.iter().map(search).collect(),
        }
    }
}

fn is_open(program: &Program, options: &Options, id: FunctionId, callers: &[FunctionId]) -> bool {
    let function = &program.functions[id];
    if !options.entries.is_empty() {
        return options.entries.iter().any(|name| **name == *function.name);
    }
    let is_unused = callers.is_empty() && (function.is_exported || function.span.file < program.files);
    let is_exported = function.is_exported && (options.all_functions || program.main.is_none());
    program.main == Some(id) || is_unused || is_exported || function.is_address_taken || function.runs_unasked
}

/// For each function, whether it is open or one that is calls it.
fn reached(program: &Program, is_open: &[bool]) -> Vec<bool> {
    let mut is_reached = is_open.to_vec();
    let mut pending: Vec<FunctionId> = (0..is_open.len()).filter(|id| is_open[*id]).collect();
    while let Some(id) = pending.pop() {
        let callees = program.functions[id].outline.callees.iter();
        pending.extend(callees.filter(|callee| !std::mem::replace(&mut is_reached[**callee], true)));
    }
    is_reached
}
