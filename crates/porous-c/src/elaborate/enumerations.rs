//! Enumerations: the values of their constants, and the integer types that stand for them.

use porous_math::{Int, Interval};
use porous_source::{Cause, Subject};

use super::attributes::Decorations;
use super::scope::Binding;
use super::{Elaborator, Outcome, evaluate};
use crate::Family;
use crate::syntax::Node;
use crate::token::Token;
use crate::types::{IntType, Type};

impl<'a> Elaborator<'a> {
    /// `around` holds the attributes of the declaration that are not the enumeration's own.
    pub(super) fn enumeration(&mut self, node: &Node, around: &Decorations) -> Outcome<Type> {
        let tag = self.tag(node);
        let fixed = node.field("underlying_type").map(|base| self.base_type(base.range())).transpose()?;
        let Some(body) = node.field("body") else {
            let known = tag.and_then(|tag| self.scopes.find_tag(&tag.text, false)).cloned().or(fixed);
            let hider = tag.filter(|_| known.is_none()).and_then(|tag| self.hider_of(&tag.text));
            return Ok(known.unwrap_or(Type::unknown(hider.unwrap_or(Subject::NotUnderstood))));
        };
        let (mut constants, mut next) = (Vec::new(), Ok((Int::ZERO, self.target.int())));
        for enumerator in &body.children {
            let (name, constant) = (&self.tokens[enumerator.start], self.enumerator(enumerator, next, fixed.as_ref())?);
            self.bind_constant(name, constant.clone());
            next = match self.missing_header().filter(|_| self.may_be_list(enumerator)) {
                Some(subject) => Err(Cause { span: name.span, subject }),
                None => constant.clone().map(|(value, ty)| (value + 1, ty)),
            };
            constants.push((name, constant));
        }
        let (own, end) = self.attributes_of_tag(node);
        let values = constants.iter().try_fold(Interval::new(0, 0), |values, (_, constant)| {
            Ok::<_, Cause>(values.join(&Interval::point(&constant.clone()?.0)))
        });
        let odd = own.attribute(&["mode", "aligned"]).or(around.attribute(&["packed", "mode"]));
        // What seems to be its tag, or a variable of its type, may be a macro for an attribute.
        let mut names = tag.into_iter().chain(self.tokens.get(end));
        let packs = names.find(|name| name.text.to_lowercase().contains("packed")).zip(self.missing_header());
        let doubt =
            self.doubt_in(node.start..end + 1).or(packs.map(|(name, subject)| Cause { span: name.span, subject }));
        let ty = match (doubt, odd, fixed.clone(), values) {
            (_, Some(attribute), ..) => Type::unknown(Subject::Attribute(attribute.name.into())),
            (None, _, Some(fixed), _) => fixed,
            (Some(cause), ..) | (.., Err(cause)) => Type::unknown(cause.subject),
            (None, None, None, Ok(values)) => match self.type_holding(&values, own.has_attribute(&["packed"])) {
                Some(ty) => IntType { enumeration: Some(node.start as u32), ..ty }.into(),
                None => Type::unknown(Subject::NotUnderstood),
            },
        };
        if fixed.is_none() {
            self.retype_constants(constants, &ty);
        }
        tag.into_iter().for_each(|tag| self.scopes.bind_tag(tag.text.clone(), ty.clone()));
        Ok(ty)
    }

    /// Whether what looks like one constant may be a macro for several: it is named like a list, and never used.
    fn may_be_list(&self, enumerator: &Node) -> bool {
        let name = self.tokens[enumerator.start].text.to_uppercase();
        let is_plural = name.ends_with('S') && !name.ends_with("SS") && !name.ends_with("US");
        enumerator.range().len() == 1
            && (is_plural || ["LIST", "COMMON", "TABLE", "EACH", "ALL_", "ENUM"].iter().any(|word| name.contains(word)))
            && self.is_named_once(enumerator.start)
    }

    /// The value of a constant, and the type that it has until the enumeration is complete.
    fn enumerator(&mut self, node: &Node, next: Constant, fixed: Option<&Type>) -> Outcome<Constant> {
        let (span, int) = (self.span(node.range()), self.target.int());
        let unknown = self.blame_header(span, Subject::NotUnderstood);
        let (own, start) = match node.field("value") {
            Some(value) => {
                let value = self.value(value.range())?;
                (evaluate(&value, &self.target).zip(value.ty.as_int()).ok_or(unknown.clone()), node.start)
            }
            // Constants that were skipped before it would count.
            None => (next, node.start - 1),
        };
        if let Some(doubt) = self.doubt_in(start..node.end) {
            return Ok(Err(doubt));
        }
        Ok(own.and_then(|(value, ty)| match fixed {
            Some(fixed) => Ok((value, fixed.as_int().ok_or(unknown)?)),
            None if int.limits().contains(&value) => Ok((value, int)),
            None if ty.limits().contains(&value) => Ok((value, self.target.promoted(ty))),
            None => Err(unknown),
        }))
    }

    fn bind_constant(&mut self, name: &Token, constant: Constant) {
        self.scopes.bind(
            name.text.clone(),
            constant.map_or_else(Binding::Unknown, |(value, ty)| Binding::Constant(value, ty)),
        );
    }

    /// A constant too large for `int` ends up with the type of its enumeration. Since C23 and gcc 13, so do the others.
    fn retype_constants(&mut self, constants: Vec<(&Token, Constant)>, ty: &Type) {
        let int = self.target.int();
        if constants
            .iter()
            .all(|(_, constant)| constant.as_ref().is_ok_and(|(_, own)| *own == int) || constant.is_err())
        {
            return;
        }
        self.unit.falls_short = true;
        for (name, constant) in constants {
            let unknown =
                Cause { span: name.span, subject: ty.doubt.as_deref().cloned().unwrap_or(Subject::NotUnderstood) };
            let retyped = constant.and_then(|(value, own)| match self.input.dialect.widens_all_enumerators {
                false if own == int => Ok((value, own)),
                _ => Ok((value, ty.as_int().ok_or(unknown)?)),
            });
            self.bind_constant(name, retyped);
        }
    }

    fn type_holding(&self, values: &Interval, is_packed: bool) -> Option<IntType> {
        let (target, dialect) = (&self.target, self.input.dialect);
        if dialect.family == Family::Msvc {
            return Some(target.int()).filter(|int| int.limits().includes(values) && !is_packed);
        }
        let types = [target.exactly(8), target.short(), target.int(), target.long(), target.long_long()].into_iter();
        let mut types = types.map(|ty| if values.is_non_negative() { ty.unsigned() } else { ty });
        types.find(|ty| {
            (is_packed || dialect.has_short_enums || ty.bits >= target.int().bits) && ty.limits().includes(values)
        })
    }
}

/// The value and type of an enumeration constant, or why they are not known.
type Constant = Result<(Int, IntType), Cause>;
