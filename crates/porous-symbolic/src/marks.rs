//! A log of the accesses to objects of known size and of the comparisons, for the search for overruns.

use porous_ir::{BlockId, Call, Comparison, Place, buffers_of};
use porous_libc::Length;
use porous_math::{Formula, Int, Linear, Operator};
use porous_source::{Overrun, Span};

use crate::machine::{Halt, Machine, Mode, Step};
use crate::value::Value;

#[derive(Clone, Debug)]
pub enum Mark {
    Touched(Touch),
    Compared(Compared),
}

/// An access, against one of the things that it must stay within.
#[derive(Clone, Debug)]
pub struct Touch {
    pub site: AccessSite,
    pub offset: Linear,
    pub bytes: Linear,
    pub size: Linear,
    pub made: Span,
}

/// What the source says of an access.
#[derive(Clone, Copy, Debug)]
pub struct AccessSite {
    pub span: Span,
    pub unit: u64,
    pub is_write: bool,
}

#[derive(Clone, Debug)]
pub struct Compared {
    pub span: Span,
    pub depth: usize,
    pub block: BlockId,
    pub comparison: Comparison,
    /// The right side less the left.
    pub difference: Linear,
}

#[derive(Clone, Default)]
pub(crate) struct Marks {
    pub(crate) all: Vec<Mark>,
    /// A search leaves the object at this access as soon as it can.
    aim: Option<Span>,
}

impl Touch {
    /// By how many bytes it goes past the end, and before the start.
    pub fn excesses(&self) -> [Linear; 2] {
        [&self.offset + &self.bytes - &self.size, -&self.offset]
    }

    fn is_outside(&self) -> Formula {
        Formula::less(0, &self.bytes) & Formula::any(self.excesses().map(|excess| Formula::less(0, excess)))
    }

    /// `None` unless all its terms are numbers that put it outside.
    pub fn as_overrun(&self) -> Option<Overrun> {
        let number = |term: &Linear| term.as_constant()?.to_i64().map(i128::from);
        let (AccessSite { unit, is_write, .. }, made) = (self.site, self.made);
        let (offset, bytes, size) = (number(&self.offset)?, number(&self.bytes)?, number(&self.size)?);
        Some(Overrun { offset, bytes, size, unit, made, is_write, round: None }).filter(Overrun::is_outside)
    }
}

impl<'a> Machine<'a> {
    /// Gives the marks so far, and starts a new log.
    pub fn take_marks(&mut self) -> Vec<Mark> {
        std::mem::take(&mut self.marks.get_or_insert_default().all)
    }

    pub fn aim_at(&mut self, access: Span) {
        self.marks.get_or_insert_default().aim = Some(access);
    }

    /// The term divided by a positive number, and rounded down.
    pub fn quotient(&mut self, term: &Linear, divisor: &Int) -> Option<Linear> {
        self.knowledge.apply(Operator::FloorQuotient, term, &divisor.into())
    }

    pub(crate) fn site_of(&self, place: &Place, is_write: bool) -> Option<AccessSite> {
        (self.marks.is_some() && place.is_access()).then(|| AccessSite {
            span: place.span,
            unit: place.unit(),
            is_write,
        })
    }

    pub(crate) fn mark_comparison(&mut self, comparison: Comparison, [left, right]: [&Linear; 2], span: Span) {
        if let Some(marks) = &mut self.marks {
            let (depth, block) = (self.callers.len(), self.frame.block);
            marks.all.push(Mark::Compared(Compared { span, depth, block, comparison, difference: right - left }));
        }
    }

    /// Halts if this is the overrun that the search aims at. An object of no bytes makes a poor example of one.
    pub(crate) fn mark_touch(&mut self, touch: Touch) -> Step {
        let Some(marks) = &mut self.marks else { return Ok(()) };
        let is_aim = marks.aim == Some(touch.site.span) && self.mode == Mode::Search;
        let is_hit =
            is_aim && self.knowledge.assume(&(touch.is_outside() & Formula::less(0, &touch.size)), self.budget)?;
        marks.all.push(Mark::Touched(touch));
        if is_hit { Err(Halt::Undefined) } else { Ok(()) }
    }

    /// Marks an access to so many bytes from a pointer on, if the size of its object is known.
    pub(crate) fn mark_pointer(&mut self, site: AccessSite, pointer: &Value, bytes: Linear) -> Step {
        if let Some(member) = &pointer.member {
            let (offset, size) = (&pointer.term - &member.address, Int::from(member.size).into());
            let touch = Touch { site, offset, bytes: bytes.clone(), size, made: member.span };
            let is_outside = touch.is_outside();
            self.mark_touch(touch)?;
            self.keep_within(!is_outside)?;
        }
        let Some(object) = self.object_of(pointer) else { return Ok(()) };
        let contents = self.contents(object)?;
        let Some((size, made)) = contents.size.clone().zip(contents.made) else { return Ok(()) };
        self.mark_touch(Touch { site, offset: &pointer.term - &Linear::from(self.base(object)), bytes, size, made })
    }

    pub(crate) fn mark_buffers(&mut self, call: &Call, arguments: &[Value]) -> Step {
        for buffer in if self.marks.is_some() { buffers_of(self.program, call) } else { Vec::new() } {
            if let Length::Exactly(counts) = &buffer.length
                && let [count] = counts[..]
                && let Some(count) = arguments.get(count)
            {
                let site = AccessSite { span: call.span, unit: 1, is_write: buffer.is_written };
                let mut pointer = arguments[buffer.position].clone();
                pointer.member.take_if(|member| member.size < buffer.pointee);
                self.mark_pointer(site, &pointer, count.term.clone())?;
            }
        }
        Ok(())
    }
}
