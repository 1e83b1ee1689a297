//! The room of a pointer, for an interface: the bytes before it and from it on that lie within all of its extents.
//!
//! That is all that crosses a call. It speaks of no address, and the callee takes it for the extent of an object.

use porous_lds::Action;
use porous_math::{Formula, Linear, Var};

use super::extents::Extent;
use super::notes::{Direction, Measure};

/// The edges that set the variables of a measure, given for each of its pointers the extents that it has, if they are known.
pub(super) fn actions(measure: &Measure, extents: Vec<Option<Vec<Extent>>>) -> Vec<Action> {
    let (mut values, mut unknown, mut promises) = (Vec::new(), Vec::new(), Vec::new());
    for (gauge, extents) in measure.pointers.iter().zip(extents) {
        let Some([behind, ahead]) = &gauge.room else { continue };
        let layers = if measure.direction == Direction::ToldOfObject { 1 } else { usize::MAX };
        match extents.as_deref().map(|all| &all[..layers.min(all.len())]) {
            Some(all) if measure.direction == Direction::ToldLeast => {
                unknown.extend([behind, ahead]);
                promises.push(at_most(*behind, all, Extent::behind) & at_most(*ahead, all, Extent::ahead));
            }
            Some([only]) => values.extend([(*behind, only.behind()), (*ahead, only.ahead())]),
            several => {
                unknown.extend([behind, ahead]);
                promises
                    .extend(several.map(|all| least(*behind, all, Extent::behind) & least(*ahead, all, Extent::ahead)));
            }
        }
    }
    let forgetting = (!unknown.is_empty()).then(|| Action::Forget(unknown, measure.cause.clone()));
    let assigning = (!values.is_empty()).then_some(Action::Assign(values));
    forgetting.into_iter().chain(assigning).chain(promises.into_iter().map(Action::Promise)).collect()
}

fn at_most(var: Var, extents: &[Extent], room: fn(&Extent) -> Linear) -> Formula {
    Formula::all(extents.iter().map(|own| Formula::at_most(var, room(own))))
}

fn least(var: Var, extents: &[Extent], room: fn(&Extent) -> Linear) -> Formula {
    at_most(var, extents, room) & Formula::any(extents.iter().map(|own| Formula::equal(var, room(own))))
}
