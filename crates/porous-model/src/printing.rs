//! `sprintf`, whose format and arguments bound what it writes.

use porous_ir::Call;
use porous_lds::Action;
use porous_libc::Length;
use porous_libc::formats::{self, Digits, Piece};
use porous_math::{Formula, Int, Interval, Linear, Var};
use porous_source::Cause;

use crate::accesses::{Region, Write};
use crate::builder::Builder;
use crate::gaps::Task;
use crate::value::Value;

impl<'a> Builder<'a> {
    /// The most characters that a call prints into a buffer, if it is of that kind and they are known.
    pub(crate) fn printed_length(&mut self, call: &'a Call, values: &[Value], cause: &Cause) -> Option<Linear> {
        let row = call
            .row(self.program)
            .filter(|row| row.pointer(0).is_some_and(|own| own.length == Some(Length::Formatted)))?;
        let is_fit =
            self.survey.measures && matches!(values.first(), Some(Value::Pointer(_))) && call.ty.as_integer().is_some();
        let format = row.format().filter(|_| is_fit)?;
        let (mut most, mut positions) = (Linear::default(), format + 1..values.len());
        for piece in formats::pieces(&call.arguments.get(format)?.pointed_text()?)? {
            most = most
                + match piece {
                    Piece::Fixed(count) => Int::from(count).into(),
                    Piece::Character(width) => positions.next().map(|_| Int::from(width.max(1)))?.into(),
                    Piece::Text(width, Some(precision)) => {
                        positions.next().map(|_| Int::from(width.max(precision)))?.into()
                    }
                    Piece::Text(width, None) => {
                        let length = self.length_of(call, values, positions.next()?, cause)?;
                        let is_padded = Formula::less(&length, Int::from(width));
                        self.one_of(vec![(is_padded.negated(), length), (is_padded, Int::from(width).into())])
                    }
                    Piece::Integer(digits, width) => {
                        let position = positions.next()?;
                        let (Value::Number(number), ty) =
                            (&values[position], call.arguments[position].ty.as_integer()?)
                        else {
                            return None;
                        };
                        let number = self.exact(number.clone());
                        // An argument that is narrower than its directive may print as anything.
                        let bits = if digits.is_long { 64 } else { digits.cut_to.unwrap_or(32) };
                        let least = if digits.is_widest { 64 } else { self.program.target.size.bits.max(32) };
                        let is_whole = !digits.is_long || ty.bits >= least;
                        let mut cases =
                            lengths(&number.linear, digits, bits, if is_whole { bits.min(ty.bits.max(16)) } else { 0 });
                        cases.retain(|(test, _)| !test.is_false());
                        self.one_of(
                            cases
                                .into_iter()
                                .map(|(test, length)| (test, Int::from(length.max(width)).into()))
                                .collect(),
                        )
                    }
                };
        }
        Some(self.copy_of(most))
    }

    /// A variable with the value of a case whose test holds, as one of them does.
    fn one_of(&mut self, cases: Vec<(Formula, Linear)>) -> Linear {
        let (chosen, start, end): (Var, _, _) = (self.temporary(Interval::ALL), self.here, self.system.add_location());
        for (test, value) in cases {
            let taken = self.system.extend(start, Action::Promise(test), None);
            self.system.add_edge(taken, end, Action::assign(chosen, value), None);
        }
        self.here = end;
        chosen.into()
    }

    /// Builds such a call, which leaves a string and gives its length.
    pub(crate) fn print(&mut self, call: &Call, values: &[Value], most: &Linear, cause: &Cause) -> Value {
        let (target, length) = (self.pointer(values[0].clone(), call.span), self.temporary(Interval::NATURAL));
        let end = self.temporary(Interval::NATURAL);
        self.forget(vec![length, end], cause);
        // A `%c` may print a zero before the last.
        self.promise(Formula::at_most(end, length) & Formula::at_most(length, most));
        self.note_write(|| Write::Text(Region::of_bytes(&target, 1), end.into()));
        self.defer(Task::Fill(target.provenance, cause.clone()));
        self.convert(Value::Number(self.variable(length)), &call.ty, call.span)
    }
}

/// Cases for a number, each with the most characters for it. It is read in so many `bits`, and prints as it is if it fits in `sure`.
fn lengths(
    number: &Linear,
    Digits { base, is_signed, precision, prefix, .. }: Digits,
    bits: u32,
    sure: u32,
) -> Vec<(Formula, u64)> {
    let powers = |bits: u32| {
        let next = move |power: &Int| Some(power * &Int::from(base)).filter(|_| *power < Int::power_of_two(bits));
        (1u64..).zip(std::iter::successors(Some(Int::from(base)), next))
    };
    let limit = Int::power_of_two(sure.saturating_sub(u32::from(is_signed)));
    let (mut cases, mut least) = (Vec::new(), Int::ZERO);
    for (count, power) in powers(sure).filter(|_| sure > 0) {
        let values = Interval::new(std::mem::replace(&mut least, power.clone()), power.min(limit.clone()) - 1);
        cases.push((values.constrain(number), count.max(precision) + prefix));
        cases.extend(
            is_signed.then(|| (values.constrain(-number) & Formula::less(number, 0), count.max(precision) + 1)),
        );
    }
    let longest = powers(bits).last().map_or(1, |(count, _)| count).max(precision) + prefix.max(u64::from(is_signed));
    let plain = Interval::new(if is_signed { Int::ONE - &limit } else { Int::ZERO }, limit - 1);
    cases.push((if sure > 0 { !plain.constrain(number) } else { Formula::TRUE }, longest));
    cases
}
