//! The sizes that a function's declarations state: the lengths of array parameters, and the attributes `access` and `alloc_size`.

use std::ops::Range;

use porous_source::Span;

use super::Elaborator;
use super::declarators::Declared;
use super::predicates::integer;
use crate::ast::{BinaryOp, Claim, Expr, ExprKind, FunctionId, Stretch};
use crate::syntax::keywords::{Keyword, keyword};
use crate::token::{Token, after_group, spell, split};
use crate::types::{Kind, Type};

/// That of a parameter which is declared as an array.
pub(super) struct Length {
    count: Count,
    /// `static` stands before it, so the pointer is not null.
    is_static: bool,
}

enum Count {
    Constant(u64),
    /// An expression, which may use the other parameters.
    Written(Range<usize>),
}

impl<'a> Elaborator<'a> {
    /// `tokens` are the whole declaration of the parameter.
    pub(super) fn declared_length(&self, name: Option<&Token>, ty: &Type, mut tokens: Range<usize>) -> Option<Length> {
        let Kind::Array(_, length) = ty.kind else { return None };
        let whole = tokens.clone();
        let after_name =
            tokens.find(|at| name.is_some_and(|name| std::ptr::eq(name, &self.tokens[*at]))).map(|at| at + 1);
        let open =
            after_name.or_else(|| whole.clone().find(|at| self.is_at(*at, "["))).filter(|at| self.is_at(*at, "["));
        let within = open.map_or(0..0, |open| open + 1..after_group(self.tokens, open) - 1);
        let is_static =
            self.tokens[within.clone()].iter().take_while(|own| keyword(own).is_some()).any(|own| own.is("static"));
        let count = match length {
            Some(length) => (length > 0).then_some(Count::Constant(length))?,
            None => Count::Written(
                within.clone().find(|at| keyword(&self.tokens[*at]) != Some(Keyword::Modifier))?..within.end,
            ),
        };
        Some(Length { count, is_static })
    }

    pub(super) fn states_sizes(&self, declared: &Declared) -> bool {
        let has_any = declared.lengths.iter().any(Option::is_some) || declared.decorations.has_attribute(&["access"]);
        has_any
            && declared.doubt.is_none()
            && declared.name.is_some_and(|name| !self.is_system(name) && !name.is("main"))
    }

    /// The parameters are in scope.
    pub(super) fn note_sizes(&mut self, function: FunctionId, declared: &Declared) {
        if !self.states_sizes(declared) {
            return;
        }
        let outer = std::mem::replace(&mut self.in_acsl, true);
        let span = declared.name.map(|name| name.span).unwrap_or_default();
        let mut counts: Vec<(usize, Expr, String)> = Vec::new();
        for (position, length) in declared.lengths.iter().enumerate() {
            counts.extend(match length.as_ref().map(|own| &own.count) {
                Some(Count::Constant(count)) => Some((position, integer((*count).into(), span), count.to_string())),
                Some(Count::Written(range)) => {
                    // It is C, in which only the parameters before it are in scope.
                    self.in_acsl = false;
                    let (count, later) = (
                        self.value(range.clone()).ok(),
                        self.unit.functions[function].parameters.get(position..).unwrap_or_default(),
                    );
                    self.in_acsl = true;
                    let mut is_later = |part: &Expr| matches!(part.kind, ExprKind::Variable(id) if later.contains(&id));
                    count
                        .filter(|own| !own.any(&mut is_later))
                        .map(|count| (position, count, spell(&self.tokens[range.clone()])))
                }
                None => None,
            });
        }
        for access in declared.decorations.all_named("access") {
            let operands = split(self.tokens, access.operands.clone(), ",");
            let is_unused = self.tokens[operands[0].clone()].iter().any(|mode| mode.text.contains("none"));
            counts.extend(match self.positions(&operands[1..]).as_deref() {
                Some(&[pointer]) if !is_unused => Some((pointer, integer(1.into(), span), "1".to_owned())),
                Some(&[pointer, count]) => self.parameter(function, count).map(|(count, name)| (pointer, count, name)),
                _ => None,
            });
        }
        for (position, count, text) in counts {
            let is_present =
                declared.lengths.get(position).is_some_and(|own| own.as_ref().is_some_and(|own| own.is_static));
            let claim = self.size_of_parameter(function, (position, is_present), (count, &text), span);
            let sizes = &mut self.unit.functions[function].sizes;
            sizes.extend(claim.filter(|claim| sizes.iter().all(|known| known.text != claim.text)));
        }
        self.in_acsl = outer;
    }

    pub(super) fn note_allocation(&mut self, function: FunctionId, declared: &Declared) {
        if let Some(attribute) = declared.decorations.attribute(&["alloc_size"]).filter(|_| declared.doubt.is_none()) {
            let operands = split(self.tokens, attribute.operands.clone(), ",");
            self.unit.functions[function].allocated = self.positions(&operands).unwrap_or_default();
        }
    }

    /// The operands of an attribute count from 1.
    fn positions(&mut self, operands: &[Range<usize>]) -> Option<Vec<usize>> {
        operands.iter().map(|operand| self.constant(operand.clone()).ok()??.to_usize()?.checked_sub(1)).collect()
    }

    /// Its value, and what to call it.
    fn parameter(&self, function: FunctionId, position: usize) -> Option<(Expr, String)> {
        let id = *self.unit.functions[function].parameters.get(position)?;
        let symbol = &self.unit.symbols[id];
        let name = if symbol.name.is_empty() { format!("argument {}", position + 1) } else { symbol.name.to_string() };
        Some((Expr::new(ExprKind::Variable(id), symbol.ty.clone(), symbol.span), name))
    }

    fn size_of_parameter(
        &self,
        function: FunctionId,
        (position, is_present): (usize, bool),
        (count, text): (Expr, &str),
        span: Span,
    ) -> Option<Claim> {
        let (start, name) = self.parameter(function, position)?;
        let is_plain = |count: &Expr| {
            let mut is_open = |part: &Expr| matches!(part.kind, ExprKind::Opaque(..)) || part.ty.is_volatile;
            count.ty.as_int().is_some() && !count.has_effects && !count.any(&mut is_open)
        };
        let unit = self.size_of_pointee(&start).ok().filter(|_| is_plain(&count))?;

        let is_null = self.truth(ExprKind::Not(start.clone().into()), span);
        let stretch = Stretch { start, bytes: self.binary(BinaryOp::Multiply, count, unit, span) };
        let has_room = self.truth(ExprKind::Valid(stretch.into(), false), span);
        let is_there = self.truth(ExprKind::Not(is_null.into()), span);
        Some(Claim {
            condition: if is_present {
                self.truth(ExprKind::And(is_there.into(), has_room.into()), span)
            } else {
                has_room
            },
            span,
            text: format!(
                "`{name}` {}has {}",
                if is_present { "is not null and " } else { "" },
                if text == "1" { "an element".to_owned() } else { elements(text) }
            ),
            is_only_checked: false,
            obstacle: None,
        })
    }
}

fn elements(count: &str) -> String {
    if count.parse::<u64>().is_ok() { format!("{count} elements") } else { format!("`{count}` elements") }
}
