//! What may have been done by the time that some code returns.

use std::collections::BTreeSet;

use porous_ir::{FunctionId, GlobalId};
use porous_libc::State;

use crate::{Site, Tag};

/// With more tags than this, code is taken to write anything.
const MAX_TAGS: usize = 96;

/// Code that runs without being followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Runner {
    Function(FunctionId),
    /// Whatever a call through a pointer leads to.
    Targets(Site),
    Unseen,
    /// A function of the library that may write all that unseen code can, but goes back in no stream.
    Reader,
    /// Other threads and handlers, while the run waits for them.
    Others,
    /// The program's own functions that the library calls, such as its `malloc`.
    Hooks,
}

#[derive(Clone, Debug)]
pub struct Effect {
    /// The globals that it assigns to by name.
    pub globals: BTreeSet<GlobalId>,
    /// It may write to a variable whose address has escaped.
    pub writes_through_pointers: bool,
    /// All that it writes outside its own locals, by type.
    pub stores: Stores,
    pub library_state: State,
    /// Code that is not seen may run meanwhile, and call the program's functions.
    pub lets_others_run: bool,
    pub may_free: bool,
    pub may_exit: bool,
    /// The code that is seen ends the program somewhere, or some of it could not be read.
    pub may_end: bool,
    /// It may go back in a stream, or open another.
    pub may_rewind: bool,
    /// It may wait for another thread or a handler.
    pub may_wait: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stores {
    Typed(BTreeSet<Tag>),
    Anything,
}

impl Stores {
    pub(crate) fn of(tag: Option<Tag>) -> Stores {
        tag.map_or(Stores::Anything, |tag| Stores::Typed([tag].into()))
    }

    pub fn is_empty(&self) -> bool {
        matches!(self, Stores::Typed(tags) if tags.is_empty())
    }

    pub fn tags(&self) -> Option<&BTreeSet<Tag>> {
        if let Stores::Typed(tags) = self { Some(tags) } else { None }
    }

    pub(crate) fn add(&mut self, more: &Stores) {
        let Stores::Typed(tags) = self else { return };
        tags.extend(more.tags().into_iter().flatten());
        if more.tags().is_none() || tags.len() > MAX_TAGS {
            *self = Stores::Anything;
        }
    }
}

impl Effect {
    pub(crate) const NONE: Effect = Effect {
        globals: BTreeSet::new(),
        writes_through_pointers: false,
        stores: Stores::Typed(BTreeSet::new()),
        library_state: State::None,
        lets_others_run: false,
        may_free: false,
        may_exit: false,
        may_end: false,
        may_rewind: false,
        may_wait: false,
    };

    /// All that unseen code can do to memory.
    pub(crate) fn on_memory() -> Effect {
        Effect {
            writes_through_pointers: true,
            stores: Stores::Anything,
            library_state: State::Any,
            lets_others_run: true,
            may_free: true,
            ..Effect::NONE
        }
    }

    pub(crate) fn unseen() -> Effect {
        Effect { may_exit: true, may_rewind: true, ..Effect::on_memory() }
    }

    /// Whether it writes anything that the program itself declares or allocates.
    pub fn writes(&self) -> bool {
        self.writes_through_pointers || !self.globals.is_empty()
    }

    /// Adds stores that are made through pointers.
    pub(crate) fn add_stores(&mut self, stores: &Stores) {
        self.writes_through_pointers |= !stores.is_empty();
        self.stores.add(stores);
    }

    pub(crate) fn add(&mut self, other: &Effect) {
        self.globals.extend(&other.globals);
        self.writes_through_pointers |= other.writes_through_pointers;
        self.stores.add(&other.stores);
        self.library_state = self.library_state.max(other.library_state);
        self.lets_others_run |= other.lets_others_run;
        self.may_free |= other.may_free;
        self.may_exit |= other.may_exit;
        self.may_end |= other.may_end;
        self.may_rewind |= other.may_rewind;
        self.may_wait |= other.may_wait;
    }

    pub(crate) fn of_all<'a>(effects: impl IntoIterator<Item = &'a Effect>) -> Effect {
        let mut all = Effect::NONE;
        effects.into_iter().for_each(|effect| all.add(effect));
        all
    }
}
