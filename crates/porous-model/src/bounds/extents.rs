//! Giving each pointer an *extent*: its offset in its object, the size of that, and where it was made.
//!
//! An address is one pointer variable plus integers, so an edge that sets a pointer sets its extent from that of the other.
//! An edge that sets it in any other way makes the extent unknown. The same is done for member arrays, where
//! a pointer that comes from none has no limit. A part of an extent gets a variable only if it can have two values.

use std::collections::{BTreeMap, BTreeSet};

use porous_lds::{Action, EdgeId, Hazard, OBJECT_SPACING_BITS};
use porous_math::{Formula, Int, Interval, Linear, Var};
use porous_source::{Cause, Span, Subject};
use rustc_hash::{FxHashMap, FxHashSet};

use super::notes::{Layer, Pending};
use crate::builder::Builder;
use crate::tracked::address_of;
use crate::{Premise, Premised};

/// The size that stands for no limit is two to this power. A null pointer has it too, being no matter for this check.
const BITS_OF_UNLIMITED: u32 = 100;

/// An offset, a size and an origin.
type Extent = [Linear; 3];

/// Where an address comes from.
#[derive(Clone)]
enum Source {
    /// So many bytes after another pointer.
    After(Var, Linear),
    Known {
        extent: Extent,
        is_given: bool,
    },
    Unlimited,
    Lost(Cause),
}

/// What holds of all the values that a pointer variable is ever given.
#[derive(Clone, Default, PartialEq)]
struct Summary {
    parts: [Part; 3],
    is_ever_known: bool,
    /// An access beyond its extent may still be in bounds.
    is_in_doubt: bool,
    loss: Option<Cause>,
}

#[derive(Clone, Default, PartialEq)]
enum Part {
    #[default]
    Unset,
    Always(Linear),
    Varies,
}

type Writes = BTreeMap<Var, Vec<(EdgeId, Source)>>;

impl Builder<'_> {
    pub(crate) fn test_extents(&mut self) {
        let (pending, pointers) = (std::mem::take(&mut self.bounds.pending), self.pointer_variables());
        let (mut insertions, mut tested) = (BTreeMap::new(), BTreeSet::new());
        let mut limits: Vec<Vec<Formula>> = vec![Vec::new(); pending.len()];
        let layers: BTreeSet<Layer> =
            self.bounds.seeds.keys().map(|(layer, ..)| *layer).chain([Layer::Object]).collect();
        for layer in layers {
            let sources: Vec<Source> =
                pending.iter().map(|access| self.source(layer, &access.address, &pointers, access.site.span)).collect();
            let writes = self.writes(layer, &sources, &pointers);
            let is_recast = |var: &Var| matches!(layer, Layer::Member(own) if self.bounds.recast.get(var).is_some_and(|height| own < *height));
            let summaries = summarise(&writes, is_recast);
            let extents = self.add_extents(&writes, &summaries, &mut insertions);
            for (number, (access, source)) in pending.iter().zip(&sources).enumerate() {
                if access.site.is_stated && layer == Layer::Object {
                    tested.insert(number);
                    continue;
                }
                let (summary, checks) = (summary_of(source, &summaries), self.system.checks.len());
                match (summary.is_ever_known, summary.loss.clone()) {
                    (true, _) => {
                        limits[number].extend(self.test_extent(layer, access, extent_of(source, &extents), &summary));
                    }
                    (false, Some(cause)) => {
                        let failure = self.add_bounds_check(access.site);
                        self.system.add_edge(access.at, failure, Action::Doubt(cause), None);
                    }
                    (false, None) => {}
                }
                tested.extend((self.system.checks.len() > checks).then_some(number));
            }
        }
        for (number, (access, limits)) in pending.iter().zip(limits).enumerate() {
            if !tested.contains(&number) {
                self.add_bounds_check(access.site);
            } else if !limits.is_empty() {
                self.system.fill(access.at, Action::Require(Formula::all(limits), Hazard::Memory));
                let (before, after) = self.system.ends(self.system.outgoing(access.at)[0]);
                self.premises.push(Premise {
                    span: access.site.span,
                    before,
                    after,
                    claim: Premised::Free(Hazard::Memory),
                });
            }
        }
        self.system.insert_after(insertions);
    }

    /// Gives what a run must keep to in order to go on, unless that is in doubt.
    fn test_extent(
        &mut self,
        layer: Layer,
        access: &Pending,
        [offset, size, origin]: Extent,
        summary: &Summary,
    ) -> Option<Formula> {
        let is_limited = if size.as_constant().is_some() || summary.is_in_doubt {
            Formula::TRUE
        } else {
            Formula::less(&size, unlimited())
        };
        let is_beyond = (Formula::less(&offset, 0) & is_limited) | Formula::less(&size, &offset + &access.bytes);
        let is_outside = Some(Formula::less(0, &access.bytes) & is_beyond).filter(|own| !own.is_false())?;
        let may_be_cast_back = layer != Layer::Object
            && access.site.pointee > 0
            && size.as_constant().is_none_or(|size| *size < Int::from(access.site.pointee));
        let of_size = (summary.is_in_doubt || may_be_cast_back)
            .then_some(Cause { span: access.site.span, subject: Subject::Size });
        let doubt = access.doubt.clone().or(of_size);
        let limit = doubt.is_none().then(|| is_outside.negated());
        self.fail_where(access.at, is_outside, (access.site, [offset, access.bytes.clone(), size, origin]), doubt);
        limit
    }

    /// All that hold addresses. No integer is computed from one without passing through a variable of its own type.
    fn pointer_variables(&self) -> FxHashSet<Var> {
        let typed = self.pointers.flows.iter().map(|(var, _)| *var);
        let mut pointers: FxHashSet<Var> = typed.chain(self.bounds.seeds.keys().map(|(.., var)| *var)).collect();
        let mut count = usize::MAX;
        while std::mem::replace(&mut count, pointers.len()) != count {
            for edge in self.system.graph().raw_edges() {
                match &edge.weight.action {
                    Action::Assign(values) => {
                        for (var, value) in values.iter().filter(|(var, _)| self.system.range(*var).high.is_none()) {
                            let is_address = value.variables().any(|own| pointers.contains(&own))
                                || self.tracked_object(value).is_some();
                            pointers.extend(is_address.then_some(*var));
                        }
                    }
                    Action::Recall { into, cell } if pointers.contains(into) => drop(pointers.insert(*cell)),
                    Action::Allocate { into, .. } => drop(pointers.insert(*into)),
                    Action::Scan { into, scan, .. } if scan.gives_position() => drop(pointers.insert(*into)),
                    _ => {}
                }
            }
        }
        pointers
    }

    /// The object held in variables whose made-up address is in the constant.
    fn tracked_object(&self, address: &Linear) -> Option<usize> {
        let object = (address.constant.div_round(&Int::power_of_two(OBJECT_SPACING_BITS)) - 1).to_usize()?;
        (object < self.objects.len() && (&address.constant - &address_of(object)).bits() < 32).then_some(object)
    }

    fn source(&mut self, layer: Layer, address: &Linear, pointers: &FxHashSet<Var>, span: Span) -> Source {
        let bases: Vec<Var> = address.variables().filter(|var| pointers.contains(var)).collect();
        match (&bases[..], self.tracked_object(address)) {
            ([base], _) if address.coefficient(*base).is_one() => Source::After(*base, address.without(*base)),
            _ if layer != Layer::Object || *address == Linear::default() => Source::Unlimited,
            ([], Some(object)) if let Some(made) = self.objects[object].made => {
                let (offset, size) =
                    (address - &Linear::from(address_of(object)), Int::from(self.objects[object].ty.size()));
                Source::Known { extent: [offset, size.into(), self.origin(made).into()], is_given: false }
            }
            _ => Source::Lost(Cause { span, subject: Subject::Size }),
        }
    }

    /// The edges that set the pointers which these addresses come from.
    fn writes(&mut self, layer: Layer, addresses: &[Source], pointers: &FxHashSet<Var>) -> Writes {
        let mut edges: FxHashMap<Var, Vec<EdgeId>> = FxHashMap::default();
        for edge in self.system.graph().edge_indices() {
            let written = self.system.edge(edge).action.writes().into_iter().filter(|var| pointers.contains(var));
            written.for_each(|var| edges.entry(var).or_default().push(edge));
        }
        let base_of = |source: &Source| if let Source::After(base, _) = source { Some(*base) } else { None };
        let (mut writes, mut wanted) = (Writes::new(), Vec::from_iter(addresses.iter().filter_map(base_of)));
        while let Some(var) = wanted.pop() {
            writes.entry(var).or_insert_with(|| {
                let own = edges.remove(&var).unwrap_or_default().into_iter();
                let sources: Vec<_> = own.map(|edge| (edge, self.source_on(layer, edge, var, pointers))).collect();
                wanted.extend(sources.iter().filter_map(|(_, source)| base_of(source)));
                sources
            });
        }
        writes
    }

    fn source_on(&mut self, layer: Layer, edge: EdgeId, var: Var, pointers: &FxHashSet<Var>) -> Source {
        if let Some(seed) = self.bounds.seeds.get(&(layer, self.system.ends(edge).0, var)) {
            return Source::Known {
                extent: [Linear::default(), seed.size.clone(), (&seed.origin).into()],
                is_given: seed.is_given,
            };
        }
        let (action, span) = (self.system.edge(edge).action.clone(), self.frame.function.name_span);
        match &action {
            Action::Assign(values) if let Some((_, value)) = values.iter().find(|(own, _)| *own == var) => {
                self.source(layer, value, pointers, span)
            }
            Action::Recall { cell, .. } => Source::After(*cell, Linear::default()),
            _ if layer != Layer::Object => Source::Unlimited,
            _ => Source::Lost(Cause { span: action.cause().map_or(span, |cause| cause.span), subject: Subject::Size }),
        }
    }

    /// Makes the variables for the parts that vary, and the edges that keep them.
    fn add_extents(
        &mut self,
        writes: &Writes,
        summaries: &BTreeMap<Var, Summary>,
        insertions: &mut BTreeMap<EdgeId, Vec<Action>>,
    ) -> BTreeMap<Var, Extent> {
        let mut extents = BTreeMap::new();
        for (var, summary) in summaries.iter().filter(|(_, summary)| summary.is_ever_known) {
            let term =
                |part: Part| if let Part::Always(term) = part { term } else { self.temporary(Interval::ALL).into() };
            extents.insert(*var, summary.parts.clone().map(term));
        }
        let mut changes: BTreeMap<EdgeId, (Vec<_>, Vec<Action>)> = BTreeMap::new();
        for (var, extent) in &extents {
            let varies = |part: &usize| summaries[var].parts[*part] == Part::Varies;
            let own: Vec<(usize, Var)> =
                (0..3).filter(varies).filter_map(|part| Some((part, extent[part].as_variable()?))).collect();
            for (edge, source) in writes[var].iter().filter(|_| !own.is_empty()) {
                let (summary, (assignments, losses)) =
                    (summary_of(source, summaries), changes.entry(*edge).or_default());
                match summary.loss.filter(|_| !summary.is_ever_known) {
                    Some(cause) => losses.push(Action::Forget(own.iter().map(|(_, ghost)| *ghost).collect(), cause)),
                    None => {
                        let new = extent_of(source, &extents);
                        let values = own.iter().map(|(part, ghost)| (*ghost, new[*part].clone()));
                        assignments.extend(values.filter(|(ghost, value)| value.as_variable() != Some(*ghost)));
                    }
                }
            }
        }
        for (edge, (assignments, losses)) in changes {
            // The values are those from before the edge, which may itself change what they are computed from.
            match &mut self.system.edge_mut(edge).action {
                Action::Assign(values) => values.extend(assignments),
                _ => insertions
                    .entry(edge)
                    .or_default()
                    .extend((!assignments.is_empty()).then_some(Action::Assign(assignments))),
            }
            insertions.entry(edge).or_default().extend(losses);
        }
        extents
    }
}

fn unlimited() -> Int {
    Int::power_of_two(BITS_OF_UNLIMITED)
}

/// A pointer that has no extent here is one without a limit.
fn extent_of(source: &Source, extents: &BTreeMap<Var, Extent>) -> Extent {
    match source {
        Source::After(base, bytes) if let Some([offset, size, origin]) = extents.get(base) => {
            [offset + bytes, size.clone(), origin.clone()]
        }
        Source::Known { extent, .. } => extent.clone(),
        _ => [Linear::default(), unlimited().into(), Linear::default()],
    }
}

fn summary_of(source: &Source, summaries: &BTreeMap<Var, Summary>) -> Summary {
    let fixed = |term: &Linear| if term.as_constant().is_some() { Part::Always(term.clone()) } else { Part::Varies };
    match source {
        Source::After(base, bytes) => {
            let mut summary = summaries.get(base).cloned().unwrap_or_default();
            if let Part::Always(offset) = &summary.parts[0] {
                summary.parts[0] = fixed(&(offset + bytes));
            }
            summary
        }
        Source::Known { extent, is_given } => {
            let parts = if *is_given { extent.clone().map(Part::Always) } else { extent.each_ref().map(fixed) };
            Summary { parts, is_ever_known: true, is_in_doubt: *is_given, loss: None }
        }
        Source::Unlimited => {
            Summary { parts: extent_of(source, &BTreeMap::new()).map(Part::Always), ..Summary::default() }
        }
        Source::Lost(cause) => {
            Summary { parts: [const { Part::Varies }; 3], loss: Some(cause.clone()), ..Summary::default() }
        }
    }
}

fn summarise(writes: &Writes, is_recast: impl Fn(&Var) -> bool) -> BTreeMap<Var, Summary> {
    let (mut summaries, mut has_grown) = (BTreeMap::<Var, Summary>::new(), true);
    while std::mem::take(&mut has_grown) {
        for (var, source) in writes.iter().flat_map(|(var, all)| all.iter().map(move |(_, source)| (var, source))) {
            let more = summary_of(source, &summaries);
            let known = summaries.entry(*var).or_default();
            let before = known.clone();
            for (part, new) in known.parts.iter_mut().zip(more.parts) {
                if new != Part::Unset && *part != new {
                    *part = if *part == Part::Unset { new } else { Part::Varies };
                }
            }
            known.is_ever_known |= more.is_ever_known;
            known.is_in_doubt |= more.is_in_doubt || (more.is_ever_known && is_recast(var));
            known.loss = known.loss.take().or(more.loss);
            has_grown |= *known != before;
        }
    }
    summaries
}
