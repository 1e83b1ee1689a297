//! What a reader is shown of a run, and in which order: problems first, proofs last, and each loop once.

use std::borrow::Cow;
use std::collections::BTreeMap;

use porous::{Finding, Loop, Report, Rule, Verdict};

/// The groups in which findings are shown, in their order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Rank {
    /// A violation, or a warning of a fault.
    Problem,
    /// An unknown check, or a warning that something was not looked at.
    Unknown,
    Proof,
}

impl Rank {
    pub(crate) const ALL: [Rank; 3] = [Rank::Problem, Rank::Unknown, Rank::Proof];

    pub(crate) fn of(finding: &Finding) -> Rank {
        match finding.verdict {
            _ if matches!(finding.rule, Rule::NotRead | Rule::NotChecked | Rule::NotInDatabase) => Rank::Unknown,
            _ if finding.rule.is_warning() => Rank::Problem,
            Verdict::Violated | Verdict::Error => Rank::Problem,
            Verdict::Unknown => Rank::Unknown,
            Verdict::Proved => Rank::Proof,
        }
    }
}

/// The kinds of check that a loop sums up, with the words for one that holds and for several.
fn summed_up() -> impl Iterator<Item = (Rule, [&'static str; 3])> {
    let operations = Rule::ALL.iter().rev().filter_map(|rule| Some((*rule, rule.tally()?)));
    operations.chain([(Rule::Assertion, ["assertions", "assertion holds", "assertions hold"])])
}

/// That a run has no checks is told by its summary.
pub(crate) fn is_shown(finding: &Finding) -> bool {
    !finding.is_suppressed && finding.rule != Rule::NoChecks
}

/// The findings of a report that are for showing, by rank and then by place.
///
/// Where termination is checked, the finding on a loop also has its invariant, and sums up the checks inside it. Those
/// of them that are proved are then left out, unless `keeps_all`.
pub(crate) fn arranged(report: &Report, keeps_all: bool) -> Vec<Cow<'_, Finding>> {
    let start = |place: &porous::Place| (place.source, place.bytes.start);
    let loops: BTreeMap<_, &Loop> = report.loops.iter().map(|looping| (start(&looping.place), looping)).collect();
    let (mut shown, mut is_summed_up) = (Vec::new(), vec![false; report.findings.len()]);
    for (position, finding) in report.findings.iter().enumerate() {
        let looping = loops.get(&start(&finding.place)).filter(|_| finding.rule == Rule::Termination);
        let Some(looping) = looping.filter(|_| !finding.is_suppressed) else {
            shown.push((position, Cow::Borrowed(finding)));
            continue;
        };
        let before = |offset| report.findings.partition_point(|own| start(&own.place) < (looping.place.source, offset));
        let inside = before(looping.place.bytes.start)..before(looping.end);
        shown.push((position, Cow::Owned(with_answers(finding, looping, &report.findings[inside.clone()]))));
        is_summed_up[inside].fill(!keeps_all);
    }
    let is_told = |position: usize, finding: &Finding| {
        is_summed_up[position] && finding.verdict == Verdict::Proved && summed_up().any(|own| own.0 == finding.rule)
    };
    shown.retain(|(position, own)| is_shown(own) && !is_told(*position, own));
    shown.sort_by_key(|(_, finding)| Rank::of(finding));
    shown.into_iter().map(|(_, finding)| finding).collect()
}

fn with_answers(ends: &Finding, looping: &Loop, inside: &[Finding]) -> Finding {
    let mut finding = ends.clone();
    if finding.invariants.is_empty() {
        finding.invariants.extend(looping.invariant.clone());
    }
    let answers = summed_up().filter_map(|(rule, [title, one, several])| {
        let checks = || inside.iter().filter(|check| check.rule == rule && !check.is_suppressed);
        let count = |verdict| checks().filter(|check| check.verdict == verdict).count();
        let others = [(Verdict::Violated, "can fail"), (Verdict::Unknown, "unknown")].into_iter();
        let others = others.filter(|(verdict, _)| count(*verdict) > 0);
        let others: String = others.map(|(verdict, words)| format!(", {} {words}", count(verdict))).collect();
        match (count(Verdict::Proved), checks().count()) {
            (_, 0) => None,
            (1, 1) => Some(format!("{title}: its one {one}")),
            (2, 2) => Some(format!("{title}: both {several}")),
            (proved, all) if proved == all => Some(format!("{title}: all {all} {several}")),
            (0, _) => Some(format!("{title}:{}", &others[1..])),
            (proved, _) => Some(format!("{title}: {proved} proved{others}")),
        }
    });
    finding.notes.splice(0..0, answers);
    // The proofs that are summed up here bring along what they lean on.
    let proofs = inside.iter().filter(|own| own.verdict == Verdict::Proved && own.rule != Rule::Termination);
    for note in proofs.flat_map(|proof| &proof.notes).filter(|note| note.starts_with("assumes ")) {
        if !finding.notes.contains(note) {
            finding.notes.push(note.clone());
        }
    }
    finding
}
