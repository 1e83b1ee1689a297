//! The lengths of strings: a variable for the distance from a pointer to the first zero after it.
//!
//! `strlen` recalls it. A byte before that distance is not zero and the byte at it is, which each load is told. A store
//! of one byte moves it in a way that is known, and anything else that may write there forgets it. Where an object has
//! no zero, the distance is that to its end, at which nothing is read.

use porous_lds::{Action, EdgeId, OBJECT_SPACING_BITS};
use porous_math::{Formula, Int, Interval, Linear, Var};

use super::effects::{Change, Effects};
use super::{Insertions, Readers};
use crate::accesses::Load;
use crate::builder::Builder;

impl Builder<'_> {
    /// `readers` are the calls of `strlen` on one pointer.
    pub(super) fn track_length(&mut self, effects: &Effects, readers: &Readers, insertions: &mut Insertions) {
        let Readers { first, root, loads: calls } = readers;
        let is_of_string = |load: &&Load| {
            load.region.bytes == 1 && effects.points_to.are_related(load.region.provenance, first.region.provenance)
        };
        let bytes: Vec<&Load> = effects.notes.loads.iter().filter(is_of_string).collect();
        let change = |edge: EdgeId| effects.on_string(edge, self.system.edge(edge), root, &first.region);
        let live = self.liveness(&[&calls[..], &bytes].concat(), change, |change| {
            !matches!(change, Change::Written(..) | Change::Moved(_))
        });
        let (name, heads) =
            super::shown_name(&self.heads(effects), calls, &live.locations, |call| call.names.cell.as_ref()).unzip();

        let range = first.region.range.meet(&Interval::new(0, Int::power_of_two(OBJECT_SPACING_BITS)));
        let (length, next) = (self.system.add_variable(name, range.clone()), self.temporary(range));
        self.show_at(length, heads);
        let mut insert = |edge, actions: Vec<Action>| insertions.entry(edge).or_default().extend(actions);
        calls.iter().for_each(|call| insert(call.edge, vec![Action::Recall { into: call.into, cell: length }]));
        for load in bytes {
            let position = match (effects.root_of(&load.region), effects.address_of(root), load.region.base) {
                (Some(own), ..) if own == *root => &load.region.offset - &first.region.offset,
                (_, Some(start), Some(base)) => &load.region.offset - &first.region.offset + base - start,
                _ => continue,
            };
            let is_zero = Formula::equal(load.into, 0);
            let inside = Formula::less(&position, 0) | Formula::at_most(length, &position) | !is_zero.clone();
            insert(load.edge, vec![Action::Promise(inside & (!Formula::equal(&position, length) | is_zero))]);
        }
        let forget = |var| Action::Forget(vec![var], first.cause.clone());
        for (edge, change) in live.changes {
            insert(
                edge,
                match change {
                    Change::Written(position, value) => {
                        let moved = Action::Promise(after_store(length, next, &position, value.as_ref()));
                        vec![forget(next), moved, Action::assign(length, next)]
                    }
                    Change::Moved(bytes) => {
                        let has_left = Formula::less(&bytes, 0) | Formula::less(length, &bytes);
                        let moved = Action::Promise(has_left | Formula::equal(next, Linear::from(length) - bytes));
                        vec![forget(next), moved, Action::assign(length, next)]
                    }
                    Change::Zeroed => vec![Action::assign(length, 0)],
                    Change::Replaced(new) => {
                        vec![forget(next), Action::Promise(Formula::equal(next, new)), Action::assign(length, next)]
                    }
                    Change::Perhaps(..) | Change::Beyond(_) | Change::Lost => vec![forget(length)],
                },
            );
        }
    }
}

/// How the length `after` a store of one byte relates to that `before`.
fn after_store(before: Var, after: Var, position: &Linear, value: Option<&Linear>) -> Formula {
    let is_zero = value.map_or(Formula::TRUE, |value| Formula::equal(value, 0));
    let is_other = value.map_or(Formula::TRUE, |value| !Formula::equal(value, 0));
    let (is_within, stays) =
        (Formula::at_most(0, position) & Formula::at_most(position, before), Formula::equal(after, before));
    Formula::any([
        !is_within.clone() & stays.clone(),
        is_within & is_zero & Formula::equal(after, position),
        Formula::less(position, before) & is_other.clone() & stays,
        Formula::equal(position, before) & is_other & Formula::less(before, after),
    ])
}
