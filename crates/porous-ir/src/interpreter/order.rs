//! Noticing when the order in which operands are evaluated makes a difference.
//!
//! A run takes the operands of an [`Unordered`] from left to right. Every other order does the same as long as no
//! operand writes what another reads or writes. So each object keeps the times of a read and a write, and an access is
//! compared with the stretches of time in which the earlier operands of all the open groups ran.

use porous_source::Subject;

use super::{Step, stuck};
use crate::{BlockId, Operand, Unordered};

/// When an object was read and written. The clock advances only from one operand to the next.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Stamps {
    read: u64,
    written: u64,
}

impl Stamps {
    pub(super) fn forget_write(&mut self) {
        self.written = 0;
    }
}

#[derive(Default)]
pub(super) struct Order<'a> {
    clock: u64,
    /// From the outermost inwards, and so in the order of their times.
    groups: Vec<Group<'a>>,
}

struct Group<'a> {
    unordered: &'a Unordered,
    /// The number of callers of the call that it is in.
    depth: usize,
    current: usize,
    /// When the operands before the current one ran.
    earlier: std::ops::Range<u64>,
}

impl<'a> Order<'a> {
    pub(super) fn open(&mut self, unordered: &'a Unordered, depth: usize) {
        self.clock += 1;
        self.groups.push(Group { unordered, depth, current: 0, earlier: self.clock..self.clock });
    }

    /// Follows a jump to `block` in the call at `depth`.
    pub(super) fn arrive(&mut self, block: BlockId, depth: usize) -> Step {
        let Some(group) = self.groups.last_mut().filter(|group| group.depth == depth) else { return Ok(()) };
        let own = group.unordered.blocks(group.current);
        if block == group.unordered.then && block == own.end {
            self.groups.pop();
        } else if block == own.end {
            self.clock += 1;
            (group.current, group.earlier.end) = (group.current + 1, self.clock);
        } else if !own.contains(&block) {
            return self.leave(depth);
        }
        Ok(())
    }

    /// A jump out of an operand may come before or after any of the others.
    pub(super) fn leave(&self, depth: usize) -> Step {
        match self.groups.last().filter(|group| group.depth == depth) {
            Some(group) => Err(stuck(group.unordered.span(), Subject::EvaluationOrder)),
            None => Ok(()),
        }
    }

    /// The operands that have not begun, and that another order would have run by now.
    pub(super) fn pending_operands(&self) -> impl Iterator<Item = &'a Operand> + '_ {
        self.groups.iter().flat_map(|group| &group.unordered.operands[group.current + 1..])
    }

    /// The group in one of whose earlier operands `time` lies.
    fn group_at(&self, time: u64) -> Option<&Group<'a>> {
        let later = self.groups.partition_point(|group| group.earlier.start <= time);
        self.groups[..later].last().filter(|group| group.earlier.contains(&time))
    }

    fn forbid(&self, time: u64) -> Step {
        self.group_at(time).map_or(Ok(()), |group| Err(stuck(group.unordered.span(), Subject::EvaluationOrder)))
    }

    /// A read in an earlier operand is remembered in place of this one, for a write conflicts with it sooner.
    #[inline]
    pub(super) fn note_read(&self, stamps: &mut Stamps) -> Step {
        if self.groups.is_empty() {
            return Ok(());
        }
        if stamps.read != self.clock && self.group_at(stamps.read).is_none() {
            stamps.read = self.clock;
        }
        if stamps.written == self.clock { Ok(()) } else { self.forbid(stamps.written) }
    }

    #[inline]
    pub(super) fn note_write(&self, stamps: &mut Stamps) -> Step {
        if self.groups.is_empty() {
            return Ok(());
        }
        self.forbid(stamps.read)?;
        self.forbid(std::mem::replace(&mut stamps.written, self.clock))
    }
}
