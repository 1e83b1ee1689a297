//! Wording the checks on accesses, and keeping other proofs from leaning on one that fails.

use std::cell::LazyCell;
use std::collections::BTreeSet;

use itertools::Itertools;
use petgraph::visit::{Dfs, Walker};
use porous_certify::Counterexample;
use porous_certify::termination::body_of;
use porous_lds::{Location, Loop, Segment, System};
use porous_math::{Int, Linear, Var};
use porous_model::Entry;
use porous_source::{Overrun, Span};
use porous_symbolic::Source;

use super::aftermath::own_overruns;
use super::notation::Writer;
use super::paths::{MAX_VALUES, grouped};
use super::{Explainer, suppositions};
use crate::analysis::NeededSize;
use crate::rules::overrun::FoundOverrun;
use crate::{Finding, Precondition, Reason, Rule, Verdict};

impl Explainer<'_> {
    /// The warnings for the overruns that only the search from each loop has found.
    pub(super) fn searched_overruns(&self, accesses: &[Span]) -> Vec<Finding> {
        let shown = accesses.iter().filter(|_| self.options.finds_overruns);
        shown.map(|access| self.searched_overrun(&self.program.overruns.found[access])).collect()
    }

    fn searched_overrun(&self, FoundOverrun { run, unseen, start }: &FoundOverrun) -> Finding {
        let mut finding = Finding::new(Rule::Overrun, Verdict::Violated, self.places.of(run.access), String::new());
        self.describe_overrun(&mut finding, run.access, &run.overrun);
        finding.path = Some(self.steps_of(&run.events));
        let given = suppositions::from_outside(&run.events).filter(|(source, _, scalar, _)| {
            matches!(source, Source::Parameter | Source::Input) && !scalar.is_pointer()
        });
        let arguments: Vec<String> = given
            .unique_by(|(_, span, ..)| *span)
            .map(|(_, span, _, value)| format!("`{}` is {}", self.places.quote(span), grouped(value)))
            .collect();
        finding.supposes = self.of_values(suppositions::from_outside(&run.events));
        finding.supposes.extend(suppositions::of_calls(unseen, |_| false));
        let values = (!arguments.is_empty()).then(|| arguments.iter().take(MAX_VALUES).join(", "));
        finding.notes.extend(match (start, values) {
            (Some(function), Some(values)) => Some(format!("the run starts in `{function}`, and {values}")),
            (Some(function), None) => Some(format!("the run starts in `{function}`")),
            (None, values) => values,
        });
        finding
    }

    /// Says what the access does, to what, and when.
    pub(super) fn describe_overrun(&self, finding: &mut Finding, access: Span, overrun: &Overrun) {
        let Overrun { offset, bytes, size, made, is_write, round, .. } = *overrun;
        let (code, object, unit) = (self.places.quote(access), self.places.quote(made), i128::from(overrun.unit));
        let (verb, side) =
            (if is_write { "writes" } else { "reads" }, if offset < 0 { "before the start" } else { "past the end" });
        let number =
            |number: i128| number.to_string().parse().map_or_else(|_| number.to_string(), |own: Int| grouped(&own));
        let counted =
            |count: i128, noun: &str| format!("{} {noun}{}", number(count), if count == 1 { "" } else { "s" });
        let is_element = bytes <= unit && size % unit == 0;
        let (place, room) = match is_element {
            true => (format!("index {}", number(offset.div_euclid(unit))), counted(size / unit, "element")),
            false if offset == 0 => (counted(bytes, "byte"), counted(size, "byte")),
            false => (format!("{} at offset {}", counted(bytes, "byte"), number(offset)), counted(size, "byte")),
        };
        let when = round.map_or(String::new(), |round| format!(" in round {}", number(round.into())));
        finding.message = format!("`{code}` {verb} {side} of `{object}`{when}: {place}, and it has {room}");
        finding.label = format!("{verb} {place}");
        finding.object = Some((self.places.of(made), format!("this has {room}")));
    }

    pub(super) fn suggest_size(
        &self,
        finding: &mut Finding,
        entry: &Entry,
        NeededSize { buffer, elements }: &NeededSize,
    ) {
        let Some(reason) = &mut finding.reason else { return };
        let name =
            |var: Var| entry.given.iter().find(|own| own.var == var).map_or(String::new(), |own| own.name.clone());
        let (buffer, writer) = (&entry.buffers[*buffer], Writer { name: &name, types: None });
        let count = match elements.as_constant() {
            Some(count) if count.is_one() => "1 element".to_owned(),
            Some(count) => format!("{} elements", grouped(count)),
            None => format!("`{}` elements", writer.sum(elements)),
        };
        let mut reaches = entry.system.reaches.values().filter(|own| own.terms[3] == Linear::from(&buffer.origin));
        let predicate = if reaches.any(|own| own.is_write) { "valid" } else { "valid_read" };
        let text = format!("\\{predicate}({} + (0 .. {}))", buffer.name, writer.sum(&(elements - 1)));
        reason.text = format!("it holds if `{}` has {count}", buffer.name);
        reason.help =
            format!("if the callers of `{}` see to that, say so above it: `/*@ requires {text}; */`", entry.name);
        reason.place = None;
        finding.precondition = Some(Precondition { text, function: self.places.of(entry.span) });
    }

    /// Why a proof about this location does not count, if it comes after an access that is known to leave its object.
    /// Those in other systems count only for a claim, which is the one kind of check that is read for what it says of a whole run.
    pub(super) fn overrun_before(&self, entry: &Entry, location: Location, is_claim: bool) -> Option<Reason> {
        let graph = entry.system.graph();
        let mut failing =
            own_overruns(entry, &self.overruns).chain(self.aftermath.elsewhere(entry).filter(|_| is_claim));
        let (span, _) = failing.find(|(_, at)| Dfs::new(graph, *at).iter(graph).any(|own| own == location))?;
        Some(self.reason_of_overrun(span))
    }

    /// The same for a loop that gets an overrun: one that is written in it, or in what it calls outside of other loops.
    pub(super) fn overrun_within(&self, entry: &Entry, looping: &Loop) -> Option<Reason> {
        let is_plain = |overrun: &&Span| !self.program.loops.iter().any(|own| own.includes(**overrun));
        let in_callees = entry.system.calls.iter().filter_map(|call| {
            let (extent, _) = self.program.callers.get(&(entry.build, call.callee))?;
            Some((*self.overruns.iter().filter(|own| extent.includes(**own)).find(is_plain)?, call.interface.end))
        });
        let mut failing = own_overruns(entry, &self.overruns).chain(in_callees).peekable();
        failing.peek()?;
        let (body, functions) = (body_of(&entry.system, looping), &self.program.model.functions);
        let is_beside = |span: Span| functions.iter().any(|(own, _)| own.includes(span) && own.includes(looping.span));
        let inner = LazyCell::new(|| {
            let loops = entry.system.loops.iter().filter(|own| own.head != looping.head && body.contains(&own.head));
            loops
                .map(|own| body_of(&entry.system, own))
                .filter(|own| own.len() < body.len())
                .flatten()
                .collect::<BTreeSet<_>>()
        });
        let (span, _) = failing.find(|(span, at)| body.contains(at) && (is_beside(*span) || !inner.contains(at)))?;
        Some(self.reason_of_overrun(span))
    }

    fn reason_of_overrun(&self, access: Span) -> Reason {
        Reason {
            kind: "an overrun",
            text: "its proof takes this access to stay in bounds, which it does not".to_owned(),
            place: Some(self.places.of(access)),
            help: "mend the overrun".to_owned(),
        }
    }
}

/// What a path that fails the check on an access has done there.
pub(crate) fn overrun_of(system: &System, run: &Counterexample) -> Option<Overrun> {
    let (reach, [offset, bytes, size, origin]) = (system.reaches.get(&run.target())?, run.reach()?) else {
        return None;
    };
    let number = |value: &Int| value.to_string().parse::<i128>().ok();
    Some(Overrun {
        offset: number(offset)?,
        bytes: number(bytes)?,
        size: number(size)?,
        unit: reach.unit,
        made: *system.origins.get(origin.to_usize()?)?,
        is_write: reach.is_write,
        round: last_round(system, &run.path().segments),
    })
}

/// The smallest loop around a location, with its body.
fn innermost_loop(system: &System, at: Location) -> Option<(&Loop, BTreeSet<Location>)> {
    let bodies = system.loops.iter().map(|own| (own, body_of(system, own)));
    bodies.filter(|(_, body)| body.contains(&at)).min_by_key(|(_, body)| body.len())
}

/// The number of the round in which a path ends, of the innermost loop that it is in.
fn last_round(system: &System, segments: &[Segment]) -> Option<u64> {
    let last = system.ends(segments.iter().rev().find_map(|segment| segment.steps.last())?.edge).0;
    let ((looping, body), mut round) = (innermost_loop(system, last)?, Int::ZERO);
    for Segment { steps, times } in segments.iter().rev() {
        let arrivals = steps.iter().rev().map(|step| system.ends(step.edge)).filter(|(_, to)| *to == looping.head);
        let (is_from_within, count): (Vec<bool>, _) =
            (arrivals.map(|(from, _)| body.contains(&from)).collect(), Int::from);
        match is_from_within.iter().position(|is_within| !is_within) {
            Some(entry) => return (round + count(entry + 1)).to_usize().map(|round| round as u64),
            None => round += times * &count(is_from_within.len()),
        }
    }
    None
}
