//! Giving each pointer an *extent*: its offset in its object, the size of that, and where it was made.
//!
//! An address is one pointer variable plus integers, so an edge that sets a pointer sets its extent from that of the other.
//! An edge that sets it in any other way makes the extent unknown. The same is done for member arrays, where
//! a pointer that comes from none has no limit. A part of an extent gets a variable only if it can have two values.
//!
//! If an interface may tell of an unknown extent, that is *open*: its offsets are counted from the pointer, and its ends are any.

use std::collections::{BTreeMap, BTreeSet};

use porous_lds::{Action, EdgeId, Hazard};
use porous_math::{Formula, Int, Interval, Linear, Var};
use porous_source::{Cause, Span, Subject};
use rustc_hash::{FxHashMap, FxHashSet};

use super::notes::{Direction, Layer, Pending};
use super::rooms;
use super::terminators::Pointers;
use crate::builder::Builder;
use crate::cells::Memory;
use crate::tracked::{address_of, nearest_object};
use crate::{Premise, Premised};

/// An extent that stands for no limit reaches two to this power each way. A null pointer has it too, being no matter for this check.
const BITS_OF_UNLIMITED: u32 = 100;

/// The offset of a pointer, the offsets at which its object starts and ends, and the position of that among the origins.
#[derive(Clone, PartialEq)]
pub(super) struct Extent<Part = Linear> {
    pub(super) offset: Part,
    floor: Part,
    size: Part,
    origin: Part,
}

impl<Part> Extent<Part> {
    fn parts(&self) -> [&Part; 4] {
        [&self.offset, &self.floor, &self.size, &self.origin]
    }

    fn map<New>(&self, mut change: impl FnMut(&Part) -> New) -> Extent<New> {
        let [offset, floor, size, origin] = self.parts().map(&mut change);
        Extent { offset, floor, size, origin }
    }
}

impl Extent {
    fn whole(size: Linear, origin: Linear) -> Extent {
        Extent { offset: Linear::default(), floor: Linear::default(), size, origin }
    }

    pub(super) fn behind(&self) -> Linear {
        &self.offset - &self.floor
    }

    pub(super) fn ahead(&self) -> Linear {
        &self.size - &self.offset
    }
}

impl Default for Extent<Part> {
    fn default() -> Extent<Part> {
        Extent { offset: Part::Unset, floor: Part::Unset, size: Part::Unset, origin: Part::Unset }
    }
}

/// Where an address comes from.
#[derive(Clone)]
pub(super) enum Source {
    /// So many bytes after another pointer.
    After(Var, Linear),
    Known {
        extent: Extent,
        is_given: bool,
    },
    Unlimited,
    Lost(Cause),
    Open(Cause),
}

/// What holds of all the values that a pointer variable is ever given.
#[derive(Clone, Default, PartialEq)]
struct Summary {
    parts: Extent<Part>,
    is_ever_known: bool,
    /// An access beyond its extent may still be in bounds.
    is_in_doubt: bool,
    loss: Option<Cause>,
}

#[derive(Clone, Default, PartialEq)]
pub(super) enum Part {
    #[default]
    Unset,
    Always(Linear),
    Varies,
}

impl Part {
    /// Tells whether that is new.
    pub(super) fn allow(&mut self, other: &Part) -> bool {
        let is_new = *other != Part::Unset && self != other && *self != Part::Varies;
        if is_new {
            *self = if *self == Part::Unset { other.clone() } else { Part::Varies };
        }
        is_new
    }
}

pub(super) type Writes = BTreeMap<Var, Vec<(EdgeId, Source)>>;

impl Builder<'_> {
    pub(crate) fn test_extents(&mut self, memory: Option<&Memory>) {
        let (pending, pointers) = (std::mem::take(&mut self.bounds.pending), self.pointer_variables());
        let mut terminators = Vec::new();
        let (mut insertions, mut tested) = (BTreeMap::new(), BTreeSet::new());
        let mut limits: Vec<Vec<Formula>> = vec![Vec::new(); pending.len()];
        let measures = std::mem::take(&mut self.bounds.measures);
        let mut measured: Vec<Vec<Option<Vec<Extent>>>> =
            measures.iter().map(|own| vec![None; own.pointers.len()]).collect();
        let layers: BTreeSet<Layer> =
            self.bounds.seeds.keys().map(|(layer, ..)| *layer).chain([Layer::Object]).collect();
        for layer in layers {
            let sources: Vec<Source> =
                pending.iter().map(|access| self.source(layer, &access.address, &pointers, access.site.span)).collect();
            let mut at_ports: Vec<Vec<Source>> = Vec::new();
            for measure in &measures {
                at_ports.push(
                    measure
                        .pointers
                        .iter()
                        .map(|own| self.source(layer, &own.address, &pointers, measure.cause.span))
                        .collect(),
                );
            }
            let bytes_read = if layer == Layer::Object { self.sources_of_bytes(&pointers) } else { Vec::new() };
            let wanted =
                sources.iter().chain(at_ports.iter().flatten()).chain(bytes_read.iter().map(|(_, source)| source));
            let mut writes = self.writes(layer, wanted, &pointers);
            open_up(
                &mut writes,
                measures
                    .iter()
                    .zip(&at_ports)
                    .filter(|own| own.0.direction != Direction::Telling)
                    .flat_map(|own| own.1),
            );
            let is_recast = |var: &Var| matches!(layer, Layer::Member { height: own, .. } if self.bounds.recast.get(var).is_some_and(|height| own < *height));
            let summaries = summarise(&writes, is_recast);
            let extents = self.add_extents(&writes, &summaries, &mut insertions);
            if layer == Layer::Object {
                let known = Pointers {
                    writes: &writes,
                    extents: &extents,
                    measures: &measures,
                    at_ports: &at_ports,
                    bytes_read,
                };
                terminators = self.track_terminators(&known, memory, &mut insertions);
            }
            for (all, source) in measured.iter_mut().flatten().zip(at_ports.iter().flatten()) {
                match (layer, summary_of(source, &summaries)) {
                    (Layer::Object, Summary { is_ever_known: false, loss: Some(_), .. })
                    | (Layer::Member { .. }, Summary { is_ever_known: false, .. }) => {}
                    (Layer::Object, _) => *all = Some(vec![extent_of(source, &extents)]),
                    (Layer::Member { .. }, _) => all.iter_mut().for_each(|all| all.push(extent_of(source, &extents))),
                }
            }
            for (number, (access, source)) in pending.iter().zip(&sources).enumerate() {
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
                self.add_settled_check(access.at, access.site);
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
        for ((measure, extents), distances) in measures.iter().zip(measured).zip(terminators) {
            insertions
                .insert(self.system.outgoing(measure.at)[0], [rooms::actions(measure, extents), distances].concat());
        }
        self.system.insert_after(insertions);
    }

    /// Gives what a run must keep to in order to go on, unless that is in doubt.
    fn test_extent(
        &mut self,
        layer: Layer,
        access: &Pending,
        Extent { offset, floor, size, origin }: Extent,
        summary: &Summary,
    ) -> Option<Formula> {
        let is_beyond = Formula::less(&offset, floor) | Formula::less(&size, &offset + &access.bytes);
        let is_touched = if access.site.claim.is_some() { Formula::TRUE } else { Formula::less(0, &access.bytes) };
        let is_outside = Some(is_touched & is_beyond).filter(|own| !own.is_false())?;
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
        let object = nearest_object(&address.constant)?;
        (object < self.objects.len() && (&address.constant - &address_of(object)).bits() < 32).then_some(object)
    }

    pub(super) fn source(&mut self, layer: Layer, address: &Linear, pointers: &FxHashSet<Var>, span: Span) -> Source {
        let bases: Vec<Var> = address.variables().filter(|var| pointers.contains(var)).collect();
        match (&bases[..], self.tracked_object(address)) {
            ([base], _) if address.coefficient(*base).is_one() => Source::After(*base, address.without(*base)),
            _ if layer != Layer::Object || *address == Linear::default() => Source::Unlimited,
            ([], Some(object)) if let Some(made) = self.objects[object].made => {
                let (offset, size) =
                    (address - &Linear::from(address_of(object)), Int::from(self.objects[object].ty.size()));
                Source::Known {
                    extent: Extent { offset, ..Extent::whole(size.into(), self.origin(made).into()) },
                    is_given: false,
                }
            }
            _ => Source::Lost(Cause { span, subject: Subject::Size }),
        }
    }

    /// The edges that set the pointers which these addresses come from.
    fn writes<'s>(
        &mut self,
        layer: Layer,
        addresses: impl Iterator<Item = &'s Source>,
        pointers: &FxHashSet<Var>,
    ) -> Writes {
        let mut edges: FxHashMap<Var, Vec<EdgeId>> = FxHashMap::default();
        for edge in self.system.graph().edge_indices() {
            let written = self.system.edge(edge).action.writes().into_iter().filter(|var| pointers.contains(var));
            written.for_each(|var| edges.entry(var).or_default().push(edge));
        }

        let (mut writes, mut wanted) = (Writes::new(), Vec::from_iter(addresses.filter_map(base_of)));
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
                extent: Extent {
                    floor: seed.floor.clone().unwrap_or_default(),
                    ..Extent::whole(seed.size.clone(), (&seed.origin).into())
                },
                is_given: seed.floor.is_some(),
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

    pub(super) fn note_room(&mut self, limit: &Linear, distance: Linear) {
        if let Some(var) = limit.as_variable().filter(|_| distance.terms().len() > 1) {
            self.system.rooms.entry(var).or_default().push(distance);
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
            let term = |part: &Part| match part {
                Part::Always(term) => term.clone(),
                Part::Unset => Linear::default(),
                Part::Varies => self.temporary(Interval::ALL).into(),
            };
            let extent = summary.parts.map(term);
            self.note_room(&extent.floor, extent.behind());
            self.note_room(&extent.size, extent.ahead());
            extents.insert(*var, extent);
        }
        let mut changes: BTreeMap<EdgeId, (Vec<_>, Vec<Action>)> = BTreeMap::new();
        for (var, extent) in &extents {
            let ghosts = summaries[var].parts.parts().into_iter().zip(extent.parts());
            let ghosts: Vec<Option<Var>> =
                ghosts.map(|(part, term)| term.as_variable().filter(|_| *part == Part::Varies)).collect();
            for (edge, source) in writes[var].iter().filter(|_| ghosts.iter().any(Option::is_some)) {
                let (new, cause) = new_extent(source, &summary_of(source, summaries), &extents);
                let ((assignments, losses), mut unknown) = (changes.entry(*edge).or_default(), Vec::new());
                for (ghost, value) in
                    ghosts.iter().zip(new.parts()).filter_map(|(ghost, value)| Some(((*ghost)?, value)))
                {
                    match value {
                        Some(value) if value.as_variable() == Some(ghost) => {}
                        Some(value) => assignments.push((ghost, value.clone())),
                        None => unknown.push(ghost),
                    }
                }
                losses.extend(cause.filter(|_| !unknown.is_empty()).map(|cause| Action::Forget(unknown, cause)));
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

pub(super) fn base_of(source: &Source) -> Option<Var> {
    if let Source::After(base, _) = source { Some(*base) } else { None }
}

/// Opens each unknown extent that one of these addresses may come from.
fn open_up<'s>(writes: &mut Writes, addresses: impl Iterator<Item = &'s Source>) {
    let (mut pending, mut seen) = (Vec::from_iter(addresses.filter_map(base_of)), FxHashSet::default());
    while let Some(var) = pending.pop() {
        for (_, source) in writes.get_mut(&var).filter(|_| seen.insert(var)).into_iter().flatten() {
            pending.extend(base_of(source));
            if let Source::Lost(cause) = source {
                *source = Source::Open(cause.clone());
            }
        }
    }
}

/// The parts of the extent of a pointer that has just been set, and why the others are unknown.
fn new_extent(
    source: &Source,
    summary: &Summary,
    extents: &BTreeMap<Var, Extent>,
) -> (Extent<Option<Linear>>, Option<Cause>) {
    let zero = || Some(Linear::default());
    match (source, &summary.loss) {
        (Source::Open(cause), _) => {
            (Extent { offset: zero(), floor: None, size: None, origin: zero() }, Some(cause.clone()))
        }
        (_, Some(cause)) if !summary.is_ever_known => {
            (Extent { offset: None, floor: zero(), size: None, origin: None }, Some(cause.clone()))
        }
        _ => (extent_of(source, extents).map(|part| Some(part.clone())), None),
    }
}

pub(super) fn unlimited() -> Int {
    Int::power_of_two(BITS_OF_UNLIMITED)
}

/// A pointer that has no extent here is one without a limit.
fn extent_of(source: &Source, extents: &BTreeMap<Var, Extent>) -> Extent {
    match source {
        Source::After(base, bytes) if let Some(extent) = extents.get(base) => {
            Extent { offset: &extent.offset + bytes, ..extent.clone() }
        }
        Source::Known { extent, .. } => extent.clone(),
        _ => Extent { floor: (-unlimited()).into(), ..Extent::whole(unlimited().into(), Linear::default()) },
    }
}

fn summary_of(source: &Source, summaries: &BTreeMap<Var, Summary>) -> Summary {
    let (always, zero) = (|term: &Linear| Part::Always(term.clone()), Part::Always(Linear::default()));
    let fixed = |term: &Linear| if term.as_constant().is_some() { Part::Always(term.clone()) } else { Part::Varies };
    match source {
        Source::After(base, bytes) => {
            let mut summary = summaries.get(base).cloned().unwrap_or_default();
            if let Part::Always(offset) = &summary.parts.offset {
                summary.parts.offset = fixed(&(offset + bytes));
            }
            summary
        }
        Source::Known { extent, is_given } => {
            // Only the variables of a pointer that the entry is handed stay as they are.
            let parts = if extent.floor.as_constant().is_none() { extent.map(always) } else { extent.map(fixed) };
            Summary { parts, is_ever_known: true, is_in_doubt: *is_given, loss: None }
        }
        Source::Unlimited => Summary { parts: extent_of(source, &BTreeMap::new()).map(always), ..Summary::default() },
        Source::Lost(cause) => {
            let parts = Extent { offset: Part::Varies, floor: zero, size: Part::Varies, origin: Part::Varies };
            Summary { parts, loss: Some(cause.clone()), ..Summary::default() }
        }
        Source::Open(_) => {
            let parts = Extent { offset: zero, floor: Part::Varies, size: Part::Varies, origin: Part::Unset };
            Summary { parts, is_ever_known: true, is_in_doubt: true, loss: None }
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
            let Extent { offset, floor, size, origin } = &mut known.parts;
            for (part, new) in [offset, floor, size, origin].into_iter().zip(more.parts.parts()) {
                part.allow(new);
            }
            known.is_ever_known |= more.is_ever_known;
            known.is_in_doubt |= more.is_in_doubt || (more.is_ever_known && is_recast(var));
            known.loss = known.loss.take().or(more.loss);
            has_grown |= *known != before;
        }
    }
    summaries
}
