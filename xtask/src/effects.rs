//! How much the analysis of effects tells apart in one file.

use std::path::Path;

use porous_c::{Headers, Options, PlainPaths};
use porous_effects::{Effects, EntryChoice, Runner, Stores};
use porous_ir::Callee;
use porous_project::{Project, Settings};
use porous_source::Source;

use crate::Outcome;

pub(crate) fn run(file: &Path) -> Outcome {
    let text = std::fs::read_to_string(file)?;
    let mut builds = Vec::new();
    let checker = porous::Checker::new().with_headers(porous_project::read_header).with_cancellation(cancelled());
    Project::new(Settings::default(), None)
        .check(file, &text, checker, |options| builds.clone_from(&options.builds))?;
    let options = Options { build: builds.pop().unwrap_or_default(), ..Options::default() };
    let source = Source { name: file.display().to_string(), text: text.into(), is_system: false };
    let headers = Headers { read: &porous_project::read_header, paths: &PlainPaths };
    let (_, program) =
        porous_c::translate(source, &[options], &headers).programs.pop().ok_or("the file cannot be read")?;
    let started = std::time::Instant::now();
    let effects = Effects::new(&program, EntryChoice::default());
    println!("the analysis takes {:.2} s", started.elapsed().as_secs_f64());

    let defined: Vec<usize> =
        (0..program.functions.len()).filter(|id| program.functions[*id].code().is_some()).collect();
    let writing = defined.iter().filter(|id| effects.of(Runner::Function(**id)).stores == Stores::Anything).count();
    let running = defined.iter().filter(|id| effects.of(Runner::Function(**id)).lets_others_run).count();
    println!(
        "of {} functions, {writing} may write anything, and {running} may run code that is not seen",
        defined.len()
    );

    let calls = defined.iter().flat_map(|id| {
        program.functions[*id].code().into_iter().flat_map(|code| code.calls()).map(move |call| (*id, call))
    });
    let indirect: Vec<_> = calls.filter(|(_, call)| matches!(call.callee, Callee::Pointer(_))).collect();
    let closed = indirect
        .iter()
        .filter(|(id, call)| effects.targets(*id, call).is_some_and(|(_, targets)| !targets.may_be_unseen));
    println!("of {} calls through pointers, {} lead only to functions that are seen", indirect.len(), closed.count());
    Ok(())
}

fn cancelled() -> porous::Cancellation {
    let cancellation = porous::Cancellation::default();
    cancellation.cancel();
    cancellation
}
