//! The functions that read strings and bytes. They go byte by byte, and each test of an unknown byte is a fork.
//!
//! The first way of each fork is the one that ends the function, so a search finds the shortest strings first.

use porous_ir::{Call, Routine, Type};
use porous_libc::Exact;
use porous_math::{Formula, Int, Interval, Linear, Scan};
use porous_source::Span;

use crate::machine::{Halt, Machine, Step};
use crate::unknown::{Source, Unknown};
use crate::value::{Scalar, Taint, Value};

/// The most forks within one call.
const MAX_OPEN_TESTS: usize = 64;

/// One call of such a function.
struct Reader<'m, 'a> {
    machine: &'m mut Machine<'a>,
    span: Span,
    /// That of all that has been read.
    taint: Taint,
}

impl<'a> Machine<'a> {
    /// `None` if the function is not one of these.
    pub(crate) fn string_function(
        &mut self,
        call: &Call,

        routine: &Routine,
        arguments: &[Value],
    ) -> Step<Option<Value>> {
        if !routine.only_reads() && !matches!(routine, Routine::Scan(_) | Routine::CopyText) {
            return Ok(None);
        }
        let exact = call.row(self.program).and_then(|row| row.exact);
        let taint = arguments.iter().fold(Taint::default(), |all, argument| all | argument.taint);
        let mut reader = Reader { machine: self, span: call.span, taint };
        let outcome = match (routine, exact, arguments) {
            (Routine::Scan(scan), _, [text, other @ ..]) => reader.scan(*scan, text, other.first()),
            (Routine::CopyText, _, [target, text]) => reader.copy(target, text),
            (_, Some(Exact::Scan(Scan::Order)), [first, second]) => {
                reader.order(first, second, None, true).and_then(|own| reader.any_of_sign(own, &call.ty))
            }
            (_, Some(Exact::CompareBytes | Exact::CompareText), [first, second, count]) => {
                let difference = reader.order(first, second, Some(count), exact == Some(Exact::CompareText));
                difference.and_then(|own| reader.any_of_sign(own, &call.ty))
            }
            (_, Some(Exact::FindByte), [start, byte, count]) => reader.find(start, byte, Some(count)),
            (_, Some(Exact::ToLower), [letter]) => reader.recase(letter, b'A', 32),
            (_, Some(Exact::ToUpper), [letter]) => reader.recase(letter, b'a', -32),
            _ => return Ok(None),
        };
        let taint = reader.taint;
        match outcome {
            Err(Halt::Fork(_)) if self.is_closure() && *routine == Routine::CopyText => {
                self.passed.bounds = true;
                self.forget_around(&arguments[0].clone().into(), call.span).map(|()| Some(arguments[0].clone()))
            }
            Err(Halt::Fork(_)) if self.is_closure() => self.unknown_result(call, &arguments[0]).map(Some),
            Err(Halt::Fork(_)) if self.attempt.answers.len() > MAX_OPEN_TESTS => Err(Halt::NotUnderstood),
            outcome => outcome.map(|result| Some(result.tainted(taint))),
        }
    }

    /// A closure does not follow the function through bytes that it does not know.
    fn unknown_result(&mut self, call: &Call, text: &Value) -> Step<Value> {
        if call.ty.is_pointer() {
            self.blur(text);
        }
        self.passed.bounds = true;
        Ok(self.anything(Source::Lost, &call.ty, call.span))
    }
}

impl Reader<'_, '_> {
    fn byte(&mut self, start: &Value, position: i64) -> Step<Linear> {
        self.machine.note_data(start);
        let byte = self.machine.load(&at(start, position).into(), Scalar::BYTE, self.span)?;
        self.taint |= byte.taint;
        Ok(byte.term)
    }

    fn is(&self, byte: &Linear, other: impl Into<Linear>) -> Step<bool> {
        self.machine.decide(Formula::equal(byte, other))
    }

    fn is_past(&self, position: i64, count: Option<&Value>) -> Step<bool> {
        // Without a prototype the count is not converted, and a negative one stands for a huge one.
        let is_reached = |count: &Value| Formula::at_most(0, &count.term) & Formula::at_most(&count.term, position);
        count.map_or(Ok(false), |count| self.machine.decide(is_reached(count)))
    }

    /// The first position at which `stops` holds of the byte there.
    fn first(&mut self, text: &Value, mut stops: impl FnMut(&mut Self, i64, &Linear) -> Step<bool>) -> Step<i64> {
        let mut position = 0;
        loop {
            let byte = self.byte(text, position)?;
            if stops(self, position, &byte)? {
                return Ok(position);
            }
            position += 1;
        }
    }

    fn length(&mut self, text: &Value) -> Step<i64> {
        self.first(text, |this, _, byte| this.is(byte, 0))
    }

    fn copy(&mut self, target: &Value, text: &Value) -> Step<Value> {
        let bytes = self.length(text)?.unsigned_abs() + 1;
        self.machine.copy(&target.clone().into(), &text.clone().into(), bytes, self.span).map(|()| target.clone())
    }

    /// The position, unless the text ends there.
    fn found(&mut self, text: &Value, position: i64) -> Step<Value> {
        let byte = self.byte(text, position)?;
        Ok(if self.is(&byte, 0)? { Value::default() } else { at(text, position) })
    }

    fn scan(&mut self, scan: Scan, text: &Value, other: Option<&Value>) -> Step<Value> {
        let Some(other) = other else { return self.length(text).map(Value::from) };
        match scan {
            Scan::Length => self.length(text).map(Value::from),
            Scan::Order => self.order(text, other, None, true),
            Scan::FirstCharacter => self.find(text, other, None),
            Scan::LastCharacter => {
                let wanted = self.machine.knowledge.bits(&other.term, 0, 8);
                for position in (0..=self.length(text)?).rev() {
                    let byte = self.byte(text, position)?;
                    if self.is(&byte, &wanted)? {
                        return Ok(at(text, position));
                    }
                }
                Ok(Value::default())
            }
            Scan::FirstText => {
                let length = self.length(other)?;
                let position = self.first(text, |this, position, byte| {
                    Ok(this.starts_with(&at(text, position), other, length)? || this.is(byte, 0)?)
                })?;
                if length == 0 { Ok(text.clone()) } else { self.found(text, position) }
            }
            Scan::FirstOfSet | Scan::SpanOfSet | Scan::SpanOutsideSet => {
                let set =
                    (0..self.length(other)?).map(|position| self.byte(other, position)).collect::<Step<Vec<_>>>()?;
                let position = self.first(text, |this, _, byte| {
                    let is_listed = Formula::any(set.iter().map(|member| Formula::equal(byte, member)));
                    let stops = if scan == Scan::SpanOfSet { !is_listed } else { is_listed | Formula::equal(byte, 0) };
                    this.machine.decide(stops)
                })?;
                if scan == Scan::FirstOfSet { self.found(text, position) } else { Ok(position.into()) }
            }
        }
    }

    fn starts_with(&mut self, text: &Value, start: &Value, length: i64) -> Step<bool> {
        for position in 0..length {
            let (own, wanted) = (self.byte(text, position)?, self.byte(start, position)?);
            if !self.is(&own, wanted)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// In so many bytes, or else in a string.
    fn find(&mut self, start: &Value, wanted: &Value, count: Option<&Value>) -> Step<Value> {
        let (wanted, mut position) = (self.machine.knowledge.bits(&wanted.term, 0, 8), 0);
        while !self.is_past(position, count)? {
            let byte = self.byte(start, position)?;
            if self.is(&byte, &wanted)? {
                return Ok(at(start, position));
            }
            if count.is_none() && self.is(&byte, 0)? {
                break;
            }
            position += 1;
        }
        Ok(Value::default())
    }

    /// The result of a comparison whose magnitude the program may look at. Only its sign is specified.
    fn any_of_sign(&mut self, difference: Value, ty: &Type) -> Step<Value> {
        let Some(scalar) = Scalar::of(ty).filter(|_| difference.term != Linear::default()) else {
            return Ok(difference);
        };
        let is_less = self.machine.decide(Formula::less(&difference.term, 0))?;
        let side = if is_less {
            Interval { low: None, high: Some(Int::MINUS_ONE) }
        } else {
            Interval { low: Some(Int::ONE), high: None }
        };
        let range = side.meet(&scalar.range());
        let unknown = Unknown { source: Source::Lost, scalar, span: self.span, place: None };
        Ok(self.machine.knowledge.add_unknown(unknown, range).into())
    }

    /// The difference of the first bytes that differ.
    fn order(&mut self, first: &Value, second: &Value, count: Option<&Value>, are_strings: bool) -> Step<Value> {
        if let Some(count) =
            count.and_then(|count| count.term.as_constant()?.to_i64()).filter(|count| !are_strings && *count <= 64)
        {
            let mut are_same = Formula::TRUE;
            for position in 0..count {
                are_same = are_same & Formula::equal(self.byte(first, position)?, self.byte(second, position)?);
            }
            if self.machine.decide(are_same)? {
                return Ok(Value::default());
            }
        }
        let mut position = 0;
        while !self.is_past(position, count)? {
            let (one, other) = (self.byte(first, position)?, self.byte(second, position)?);
            if self.machine.decide(!Formula::equal(&one, &other))? {
                return Ok((one - other).into());
            }
            if are_strings && self.is(&other, 0)? {
                break;
            }
            position += 1;
        }
        Ok(Value::default())
    }

    /// Moves the 26 letters from `first` on, as in the C locale.
    fn recase(&mut self, letter: &Value, first: u8, shift: i64) -> Step<Value> {
        let is_moved = Interval::new(i64::from(first), i64::from(first) + 25).constrain(&letter.term);
        let shift = if self.machine.decide(!is_moved)? { 0 } else { shift };
        Ok((&letter.term + Int::from(shift)).into())
    }
}

fn at(start: &Value, position: i64) -> Value {
    start.with_term(&start.term + position)
}
