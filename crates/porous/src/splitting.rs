//! One report for each file of a linked program, out of the report on the whole.

use rustc_hash::FxHashMap;

use crate::places::Places;
use crate::{Finding, Invariant, Place, Report, Statistics, suppressions};

/// What is in a header goes to the first file that reads it, and what has no place to the first file of all.
///
/// `sources_of` has the sources that each file reads, its own first.
pub(crate) fn split(mut whole: Report, sources_of: &[Vec<u32>], functions_in: &[usize]) -> Vec<Report> {
    let mut owners: Vec<usize> = (0..whole.sources.len()).collect();
    for (file, sources) in sources_of.iter().enumerate().rev() {
        sources
            .iter()
            .filter(|source| **source as usize >= sources_of.len())
            .for_each(|header| owners[*header as usize] = file);
    }
    let blank = Report {
        compiler: whole.compiler.take(),
        is_cut_short: whole.is_cut_short,
        searched: whole.searched,
        ..Report::default()
    };
    let mut reports = vec![blank; sources_of.len()];
    for error in whole.errors {
        reports[error.place.as_ref().map_or(0, |place| owners[place.source])].errors.push(error);
    }
    whole.findings.into_iter().for_each(|finding| reports[owners[finding.place.source]].findings.push(finding));
    whole.loops.into_iter().for_each(|looping| reports[owners[looping.place.source]].loops.push(looping));
    whole.assumptions.into_iter().for_each(|assumed| reports[owners[assumed.place.source]].assumptions.push(assumed));
    whole.contracts.into_iter().for_each(|own| reports[owners[own.definition.source]].contracts.push(own));
    whole.data_invariants.into_iter().for_each(|own| reports[owners[own.place.source]].data_invariants.push(own));
    whole.unread.into_iter().for_each(|unread| reports[owners[unread.place.source]].unread.push(unread));
    let Statistics { not_understood, work, .. } = whole.statistics;
    not_understood.into_iter().for_each(|place| reports[owners[place.source]].statistics.not_understood.push(place));
    functions_in.iter().zip(&owners).for_each(|(count, file)| reports[*file].statistics.functions += count);
    (reports[0].emitted, reports[0].graph, reports[0].statistics.work) = (whole.emitted, whole.graph, work);
    for (file, report) in reports.iter_mut().enumerate() {
        let (mut order, mut numbers) = (vec![file], FxHashMap::from_iter([(file, 0)]));
        for_each_place(report, &mut |place| {
            place.source = *numbers.entry(place.source).or_insert_with(|| {
                order.push(place.source);
                order.len() - 1
            });
        });
        report.sources = order.into_iter().map(|source| whole.sources[source].clone()).collect();
        let texts = report.sources.iter().map(|source| source.text.clone());
        suppressions::apply(report, &Places::new(texts.collect()));
        report.note_likely_assertions();
        report.findings.sort_by_key(|finding| (finding.place.source, finding.place.bytes.start, finding.rule));
    }
    reports
}

fn for_each_place(report: &mut Report, change: &mut impl FnMut(&mut Place)) {
    report.findings.iter_mut().for_each(|finding| for_each_place_of_finding(finding, change));
    report.errors.iter_mut().filter_map(|error| error.place.as_mut()).for_each(&mut *change);
    for looping in &mut report.loops {
        change(&mut looping.place);
        looping.invariant.iter_mut().for_each(|invariant| for_each_place_of_invariant(invariant, change));
    }
    report.assumptions.iter_mut().for_each(|assumption| change(&mut assumption.place));
    report.contracts.iter_mut().flat_map(|own| [&mut own.place, &mut own.definition]).for_each(&mut *change);
    report.data_invariants.iter_mut().for_each(|own| change(&mut own.place));
    for unread in &mut report.unread {
        [&mut unread.place]
            .into_iter()
            .chain(&mut unread.reason.place)
            .chain(&mut unread.warning)
            .for_each(&mut *change);
    }
    report.statistics.not_understood.iter_mut().for_each(change);
}

fn for_each_place_of_finding(finding: &mut Finding, change: &mut impl FnMut(&mut Place)) {
    change(&mut finding.place);
    finding.within.iter_mut().for_each(|(place, _)| change(place));
    finding.object.iter_mut().for_each(|(place, _)| change(place));
    finding.precondition.iter_mut().for_each(|precondition| change(&mut precondition.function));
    finding.invariants.iter_mut().for_each(|invariant| for_each_place_of_invariant(invariant, change));
    finding.reason.iter_mut().filter_map(|reason| reason.place.as_mut()).for_each(&mut *change);
    for step in finding.path.iter_mut().flatten() {
        step.events.iter_mut().for_each(|event| change(&mut event.place));
        step.inputs.iter_mut().for_each(|input| change(&mut input.place));
    }
}

fn for_each_place_of_invariant(invariant: &mut Invariant, change: &mut impl FnMut(&mut Place)) {
    change(&mut invariant.place);
    invariant.call.iter_mut().for_each(|(place, _)| change(place));
}
