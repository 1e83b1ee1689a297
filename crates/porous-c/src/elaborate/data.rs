//! What is stated of data: ACSL's `type invariant` and `global invariant`, and the attributes `counted_by` and `sized_by`.
//!
//! They are read at the end of the unit, where all that they name has been declared.

use porous_source::Span;

use super::clauses::{Clause, Purpose, clauses};
use super::declarators::Declared;
use super::predicates::integer;
use super::scope::Binding;
use super::{Elaborator, Outcome, not_understood};
use crate::ast::{BinaryOp, Claim, Expr, ExprKind, Storage, Stretch, SymbolId};
use crate::token::{Token, after_group};
use crate::types::{Kind, Type};

/// A member whose size another member gives.
pub(super) struct Counted<'a> {
    record: usize,
    member: &'a Token,
    count: &'a Token,
    is_in_bytes: bool,
}

impl<'a> Elaborator<'a> {
    pub(super) fn note_count(&mut self, record: usize, declared: &Declared<'a>) {
        let attribute =
            declared.decorations.attribute(&["counted_by", "counted_by_or_null", "sized_by", "sized_by_or_null"]);
        if let (Some(attribute), Some(member)) = (attribute, declared.name.filter(|name| !self.is_system(name)))
            && let [count] = &self.tokens[attribute.operands.clone()]
        {
            self.counted.push(Counted { record, member, count, is_in_bytes: attribute.name.starts_with("sized") });
        }
    }

    pub(super) fn read_data_claims(&mut self) {
        self.in_acsl = true;
        for counted in std::mem::take(&mut self.counted) {
            let claim = self.size_of_member(&counted).ok();
            self.unit.data_claims.extend(claim);
        }
        self.in_acsl = false;
        for (annotations, is_filed) in [(&self.input.annotations, false), (&self.input.filed.annotations, true)] {
            for clause in annotations.values().flat_map(|tokens| clauses(tokens)) {
                let (object, claim) = match clause.purpose {
                    Purpose::GlobalInvariant => (None, self.claim_of(clause)),
                    Purpose::TypeInvariant => self.scoped(|this| this.type_invariant(clause)),
                    _ => continue,
                };
                if is_filed {
                    self.refuse_unreadable(&claim, "in this file");
                }
                self.unit.data_claims.push((object, claim));
            }
        }
    }

    /// Reads `name(TYPE object) = predicate`.
    fn type_invariant(&mut self, clause: Clause<'a>) -> (Option<SymbolId>, Claim) {
        let (tokens, end) = (clause.predicate, after_group(clause.predicate, 1));
        let is_plain = end >= 5 && tokens[1].is("(") && tokens.get(end).is_some_and(|sign| sign.is("="));
        let outer = std::mem::replace(&mut self.tokens, tokens);
        let ty = is_plain.then(|| self.type_name(2..end - 2).ok()).flatten();
        self.tokens = outer;
        let is_struct = |ty: &Type| matches!(ty.kind, Kind::Record(_)) && self.unit.layouts.is_complete(ty);
        let Some(ty) = ty.filter(|ty| is_struct(ty.pointee().unwrap_or(ty))) else {
            return (None, clause.not_understood());
        };
        let name = &tokens[end - 2];
        let object = self.add_symbol(name.text.clone(), ty, name.span, Storage::Automatic);
        self.scopes.bind(name.text.clone(), Binding::Object(object));
        (Some(object), self.claim_of(Clause { predicate: &tokens[end + 1..], ..clause }))
    }

    fn size_of_member(
        &mut self,
        Counted { record, member, count, is_in_bytes }: &Counted,
    ) -> Outcome<(Option<SymbolId>, Claim)> {
        let (span, ty): (Span, Type) = (member.span, Kind::Record(*record).into());
        let object = self.add_symbol("".into(), ty.clone(), span, Storage::Automatic);
        let mut read =
            |name: &Token| self.member(Expr::new(ExprKind::Variable(object), ty.clone(), span), &name.text, span);
        let (start, number) = (read(member)?, read(count)?);
        number.ty.as_int().ok_or_else(|| not_understood(span))?;
        let start = self.decay(start);
        let unit = if *is_in_bytes { integer(1.into(), span) } else { self.size_of_pointee(&start)? };
        let stretch = Stretch { start, bytes: self.binary(BinaryOp::Multiply, number, unit, span) };
        let text =
            format!("`{}` has `{}` {}", member.text, count.text, if *is_in_bytes { "bytes" } else { "elements" });
        let condition = self.truth(ExprKind::Valid(stretch.into(), false), span);
        Ok((Some(object), Claim { condition, span, text, is_only_checked: false, obstacle: None }))
    }
}
