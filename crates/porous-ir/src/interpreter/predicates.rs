//! Quantifiers, and predicates on memory.

use porous_math::Int;
use porous_source::{Span, Subject};

use super::memory::Storage;
use super::value::{Address, Value};
use super::{Interpreter, Step, stuck};
use crate::{Content, ForAll, Stretch};

impl<'a> Interpreter<'a, '_> {
    pub(super) fn for_all(&mut self, ForAll { variable, low, high, body }: &'a ForAll, span: Span) -> Step<bool> {
        let (low, high) = (self.value(low)?, self.value(high)?);
        let (mut next, last) = (self.number(low, span)?, self.number(high, span)?);
        let ty = &self.frame.function.locals[*variable].ty;
        self.declare(*variable, None, &Content::Pending)?;
        while next <= last {
            self.spend(2)?;
            if ty.as_integer().is_some_and(|ty| ty.range().contains(&next)) {
                let location = self.local(*variable)?;
                self.write(&location, ty, Value::Integer(next.clone()), span)?;
                if !self.truth(body)? {
                    return Ok(false);
                }
            }
            next += Int::ONE;
        }
        Ok(true)
    }

    pub(super) fn is_valid(&mut self, stretch: &'a Stretch, is_written: bool, span: Span) -> Step<bool> {
        // Such a block lives on here, after the function that has made it.
        if let Some(function) = self.program.functions.iter().find(|own| own.allocates_on_stack()) {
            return Err(stuck(span, Subject::UnseenFunction(function.name.clone())));
        }
        Ok(match self.stretch(stretch, span)? {
            (_, bytes) if !bytes.is_positive() => true,
            (None, _) => false,
            (Some(Address { object, offset, .. }), bytes) => {
                let object = &self.memory.objects[object];
                let is_allowed = !is_written || !matches!(object.storage, Storage::ReadOnly | Storage::Text);
                object.storage != Storage::Ended
                    && is_allowed
                    && offset >= 0
                    && bytes + offset <= Int::from(object.size)
            }
        })
    }

    pub(super) fn are_separated(&mut self, [one, other]: &'a [Stretch; 2], span: Span) -> Step<bool> {
        let is_text = |this: &Self, at: Address| this.memory.objects[at.object].storage == Storage::Text;
        match (self.stretch(one, span)?, self.stretch(other, span)?) {
            ((_, first), (_, second)) if !first.is_positive() || !second.is_positive() => Ok(true),
            ((Some(one), first), (Some(other), second)) if !(is_text(self, one) && is_text(self, other)) => {
                Ok(one.object != other.object
                    || first + one.offset <= other.offset
                    || second + other.offset <= one.offset)
            }
            _ => Err(stuck(span, Subject::Pointer)),
        }
    }

    /// Its start, or `None` for null, and its length.
    fn stretch(&mut self, Stretch { start, bytes }: &'a Stretch, span: Span) -> Step<(Option<Address>, Int)> {
        let (start, bytes) = (self.value(start)?, self.value(bytes)?);
        match (start, self.number(bytes, span)?) {
            (Value::Pointer(address), bytes) => Ok((Some(address), bytes)),
            (null, bytes) if null.is_zero() => Ok((None, bytes)),
            _ => Err(stuck(span, Subject::Pointer)),
        }
    }
}
