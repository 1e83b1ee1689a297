//! The modifiers and attributes of a declaration, and what they say of its type and layout.

use std::ops::Range;

use porous_source::Subject;

use super::{Elaborator, Outcome};
use crate::layout::Alignment;
use crate::syntax::Node;
use crate::syntax::attributes::{Attribute, attributes};
use crate::syntax::keywords::{Keyword, after_decoration, keyword};
use crate::token::{Token, after_group};
use crate::types::{Kind, Type};

/// The modifiers and attributes that stand in some tokens, outside their brackets.
#[derive(Clone, Default)]
pub(super) struct Decorations<'a> {
    /// Without the underscores around them.
    modifiers: Vec<&'a str>,
    attributes: Vec<Attribute<'a>>,
}

impl<'a> Decorations<'a> {
    pub(super) fn add(&mut self, tokens: &'a [Token], range: Range<usize>) {
        let mut at = range.start;
        while at < range.end.min(tokens.len()) {
            let end = after_decoration(tokens, at);
            match end {
                Some(end) if end == at + 1 => self.modifiers.push(tokens[at].text.trim_matches('_')),
                Some(_) => self.attributes.extend(attributes(tokens, at)),
                None => {}
            }
            at = end.unwrap_or_else(|| after_group(tokens, at));
        }
    }

    pub(super) fn has(&self, modifiers: &[&str]) -> bool {
        self.modifiers.iter().any(|modifier| modifiers.contains(modifier))
    }

    /// The last attribute with one of these names.
    pub(super) fn attribute(&self, names: &[&str]) -> Option<&Attribute<'a>> {
        self.attributes.iter().rfind(|attribute| names.contains(&attribute.name))
    }

    pub(super) fn all_named(&self, name: &str) -> impl Iterator<Item = &Attribute<'a>> {
        self.attributes.iter().filter(move |attribute| attribute.name == name)
    }

    pub(super) fn has_attribute(&self, names: &[&str]) -> bool {
        self.attribute(names).is_some()
    }

    /// Takes out the attributes that `others` has too.
    pub(super) fn remove(&mut self, others: &Decorations) {
        self.attributes.retain(|own| {
            others.attributes.iter().all(|other| (other.name, &other.operands) != (own.name, &own.operands))
        });
    }

    pub(super) fn qualify(&self, ty: Type) -> Type {
        let mut ty = if self.has(&["Atomic"]) { atomic(ty) } else { ty };
        ty.is_const |= self.has(&["const", "constexpr"]);
        ty.is_volatile |= self.has(&["volatile"]);
        ty
    }

    /// The type, if an attribute makes it another than it is spelt.
    pub(super) fn other_type(&self) -> Option<Type> {
        let attribute = self.attribute(&["mode", "vector_size", "ext_vector_type"])?;
        Some(Type::unknown(Subject::Attribute(attribute.name.into())))
    }
}

impl<'a> Elaborator<'a> {
    /// The attributes of a struct, union or enumeration itself: those after its keyword, and right after its members.
    /// With them comes the position after the last.
    pub(super) fn attributes_of_tag(&self, specifier: &Node) -> (Decorations<'a>, usize) {
        let is_attribute = |at: &usize| {
            self.tokens.get(*at).and_then(keyword) == Some(Keyword::Attribute)
                && self.tokens[*at].text.starts_with("__attribute")
        };
        let next = |at: &usize| after_decoration(self.tokens, *at).filter(|_| is_attribute(at));
        let end = std::iter::successors(Some(specifier.end), next).last().unwrap_or(specifier.end);
        let mut own = Decorations::default();
        if specifier.field("body").is_some() {
            own.add(self.tokens, specifier.start..end);
        }
        (own, end)
    }

    pub(super) fn alignment(&mut self, decorations: &Decorations) -> Outcome<Alignment> {
        let mut alignment = Alignment {
            is_packed: decorations.has_attribute(&["packed"]),
            at_least: None,
            is_unknown: decorations.has_attribute(&["ms_struct", "align"]),
        };
        for attribute in decorations.attributes.iter().filter(|attribute| attribute.name == "aligned") {
            let operands = attribute.operands.clone();
            let bytes =
                if operands.is_empty() || self.starts_type(operands.start) { None } else { self.constant(operands)? };
            let bytes = bytes.and_then(|bytes| bytes.to_u32()).filter(|bytes| bytes.is_power_of_two());
            alignment.is_unknown |= bytes.is_none();
            alignment.at_least = alignment.at_least.max(bytes.map(u64::from));
        }
        Ok(alignment)
    }
}

/// An atomic struct may be larger than a plain one, and aligned otherwise.
pub(super) fn atomic(ty: Type) -> Type {
    Type { is_volatile: true, ..if matches!(ty.kind, Kind::Record(_)) { Type::unknown(Subject::Volatile) } else { ty } }
}
