//! Numbers, characters and strings.

use std::rc::Rc;

use porous_math::Int;
use porous_source::{Cause, Span, Subject};

use super::{Elaborator, Outcome, not_understood};
use crate::Integers;
use crate::ast::{Expr, ExprKind};
use crate::token::{Token, TokenKind, span_of};
use crate::types::{IntType, Kind, Rank, Type};

/// Longer numbers than this are refused, even over mathematical integers.
const MAX_DIGITS: usize = 100_000;

impl Elaborator<'_> {
    pub(super) fn number(&self, token: &Token) -> Outcome<Expr> {
        if token.doubt.is_some() && self.target.is_for_preprocessor() {
            return Ok(opaque(Subject::NotUnderstood, self.target.int(), token.span));
        }
        let text = token.text.replace('\'', "").to_ascii_lowercase();
        let (radix, rest) = match text.as_bytes() {
            [b'0', b'x', ..] => (16, &text[2..]),
            [b'0', b'b', ..] => (2, &text[2..]),
            [b'0', ..] => (8, &text[..]),
            _ => (10, &text[..]),
        };
        if rest.contains(['.', if radix == 16 { 'p' } else { 'e' }]) {
            if rest.contains(['i', 'j', 'q', 'w']) || (radix != 16 && rest.trim_end_matches('f').contains(['f', 'd'])) {
                return Ok(opaque(Subject::Float, Kind::Unknown, token.span));
            }
            let bytes = if rest.ends_with('f') {
                4
            } else if rest.ends_with('l') {
                16
            } else if self.input.dialect.has_short_float_literals {
                4
            } else {
                8
            };
            return Ok(opaque(Subject::Float, Kind::Float(bytes), token.span));
        }
        let (digits, suffix) = rest.split_at(rest.find(|c: char| !c.is_digit(radix)).unwrap_or(rest.len()));
        let value = Some(digits)
            .filter(|digits| digits.len() <= MAX_DIGITS)
            .and_then(|digits| Int::from_str_radix(digits, radix));
        let length =
            ["", "l", "ll"].iter().position(|length| *length == suffix.replacen('u', "", 1).replace("i64", "ll"));
        let (Some(value), Some(length)) = (value, length) else { return Err(not_understood(token.span)) };
        let (is_unsigned, target) = (suffix.contains('u'), &self.target);
        let types = [target.int(), target.long(), target.long_long()]
            .into_iter()
            .skip(length)
            .flat_map(|ty| [ty, ty.unsigned()]);
        let is_c89 = self.input.dialect.standard == Some(0);
        let may_be_unsigned = |ty: &IntType| is_unsigned || radix != 10 || (is_c89 && ty.rank == Rank::Long);
        let mut allowed = types.filter(|ty| if ty.is_signed { !is_unsigned } else { may_be_unsigned(ty) });
        let ty = match allowed.find(|ty| value <= ty.max()) {
            _ if self.in_acsl => IntType::UNBOUNDED,
            Some(ty) => ty,
            None if target.integers == Integers::Math => target.long_long(),
            // Compilers differ on a decimal number that no signed type holds.
            None if target.is_for_preprocessor() && value.bits() <= 64 => target.long_long().unsigned(),
            None => return Ok(opaque(Subject::NotUnderstood, Kind::Unknown, token.span)),
        };
        Ok(Expr::new(ExprKind::Constant(value), ty, token.span))
    }

    pub(super) fn character(&self, token: &Token) -> Expr {
        let Some(element) = self.character_type(token) else {
            return opaque(Subject::SystemName("wchar_t".into()), Kind::Unknown, token.span);
        };
        let ty = if token.text.starts_with('\'') { self.target.int() } else { element };
        match units(token, element).as_deref() {
            Some([only]) => Expr::new(ExprKind::Constant(only.clone()), ty, token.span),
            Some(several @ [_, _, ..]) if element.bits == 8 => {
                let packed = several.iter().fold(Int::ZERO, |packed, unit| packed * 256 + unit.modulo(&256.into()));
                Expr::new(ExprKind::Constant(ty.limits().wrap(&packed)), ty, token.span)
            }
            _ => opaque(Subject::NotUnderstood, ty, token.span),
        }
    }

    /// Adjacent string literals. Names among them are macros that were not seen.
    pub(super) fn string(&self, tokens: &[Token]) -> Expr {
        let strings = tokens.iter().filter(|token| token.kind == TokenKind::String);
        let elements: Option<Vec<IntType>> = strings.map(|token| self.character_type(token)).collect();
        let Some(element) = elements.and_then(|elements| elements.into_iter().max_by_key(|ty| ty.bits)) else {
            let subject = Subject::SystemName("wchar_t".into());
            return opaque(subject.clone(), Kind::Array(Rc::new(Type::unknown(subject)), None), span_of(tokens));
        };
        let parts: Option<Vec<Vec<Int>>> = tokens.iter().map(|token| units(token, element)).collect();
        let Some(mut characters) = parts.map(|parts| parts.concat()) else {
            return opaque(Subject::Memory, Kind::Array(Rc::new(element.into()), None), span_of(tokens));
        };
        characters.push(Int::ZERO);
        let element = Type { is_const: self.input.dialect.has_const_strings, ..element.into() };
        let ty = Kind::Array(Rc::new(element), Some(characters.len() as u64));
        Expr::new(ExprKind::Text(characters), ty, span_of(tokens))
    }

    fn character_type(&self, token: &Token) -> Option<IntType> {
        let name = match token.text.as_bytes() {
            [b'L', ..] => "wchar_t",
            [b'u', b'8', b'\'', ..] => "uint8_t",
            [b'u', b'\'' | b'"', ..] => "char16_t",
            [b'U', ..] => "char32_t",
            _ => return Some(self.target.char()),
        };
        self.target.standard_typedef(name).or_else(|| self.type_named(name)?.as_int())
    }
}

fn opaque(subject: Subject, ty: impl Into<Type>, span: Span) -> Expr {
    Expr::new(ExprKind::Opaque(Cause { span, subject }, Vec::new()), ty, span)
}

/// The values between the quotes. Text beyond ASCII has none, since its bytes depend on how the file was saved.
fn units(token: &Token, element: IntType) -> Option<Vec<Int>> {
    let open = token.text.find(['"', '\'']).filter(|_| !token.is_paraphrase)?;
    let mut rest = token.text.get(open + 1..token.text.len() - 1).filter(|text| text.is_ascii())?;
    let mut units = Vec::new();
    while let Some(&first) = rest.as_bytes().first() {
        let digits = |from: usize, radix: u32, most: usize| {
            let end = from + rest[from..].chars().take(most).take_while(|c| c.is_digit(radix)).count();
            Some((u32::from_str_radix(&rest[from..end], radix).ok()?, end))
        };
        let (value, length) = match (first, rest.as_bytes().get(1)) {
            (b'\\', Some(b'x')) => digits(2, 16, usize::MAX)?,
            (b'\\', Some(b'0'..=b'7')) => digits(1, 8, 3)?,
            (b'\\', Some(b'u' | b'U') | None) => return None,
            (b'\\', Some(escaped)) => {
                let named = b"abefnrtvE".iter().position(|letter| letter == escaped);
                (named.map_or(*escaped, |at| b"\x07\x08\x1b\x0c\n\r\t\x0b\x1b"[at]).into(), 2)
            }
            _ => (first.into(), 1),
        };
        units.push(element.limits().wrap(&value.into()));
        rest = &rest[length..];
    }
    Some(units)
}
