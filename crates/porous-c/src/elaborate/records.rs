//! Structs and unions.

use porous_source::Subject;

use super::attributes::Decorations;
use super::{Elaborator, Outcome, not_understood};
use crate::Family;
use crate::layout::{Member, Record};
use crate::syntax::Node;
use crate::token::Token;
use crate::types::{Kind, Type};

impl<'a> Elaborator<'a> {
    /// The struct or union with this tag, which is declared if it is new.
    pub(super) fn tagged_record(&mut self, tag: Option<&Token>, is_union: bool, is_declaration: bool) -> Type {
        if let Some(known) = tag.and_then(|tag| self.scopes.find_tag(&tag.text, is_declaration)) {
            return known.clone();
        }
        let ty = Type::from(Kind::Record(self.unit.layouts.records.len()));
        self.unit.layouts.records.push(Record::incomplete(is_union));
        tag.into_iter().for_each(|tag| self.scopes.bind_tag(tag.text.clone(), ty.clone()));
        ty
    }

    pub(super) fn tag(&self, node: &Node) -> Option<&'a Token> {
        node.field("name").filter(|name| !name.range().is_empty()).map(|name| &self.tokens[name.start])
    }

    /// `around` holds the attributes of the declaration that are not the record's own.
    pub(super) fn record(&mut self, node: &Node, stands_alone: bool, around: &Decorations) -> Outcome<Type> {
        let body = node.field("body");
        let ty = self.tagged_record(self.tag(node), node.kind == "union_specifier", body.is_some() || stands_alone);
        let (Some(body), Kind::Record(record)) = (body, &ty.kind) else { return Ok(ty) };
        if self.unit.layouts.is_complete(&ty) {
            return Err(not_understood(self.span(node.range())));
        }
        let mut members = Vec::new();
        for declaration in &body.children {
            self.members(declaration, *record, &mut members)?;
        }
        let (own, end) = self.attributes_of_tag(node);
        let (mut alignment, packing) = (self.alignment(&own)?, &self.input.packing);
        let pack = packing.at(body.start).ok().filter(|pack| packing.at(body.end - 1) == Ok(*pack));
        let is_in_doubt = self.doubt_in(node.start..end + 1).is_some();
        // Compilers differ on an attribute that stands before the keyword.
        alignment.is_unknown |= pack.is_none() || is_in_doubt || around.has_attribute(&["packed", "align"]);
        self.unit.layouts.complete(*record, members, alignment, pack.flatten());
        let (tag, keyword) = (self.tag(node), &self.tokens[node.start]);
        let definition = (!self.is_system(keyword)).then(|| tag.unwrap_or(keyword).span);
        let own = &mut self.unit.layouts.records[*record];
        (own.name, own.definition) = (tag.map(|tag| format!("{} {}", keyword.text, tag.text).into()), definition);
        self.unit.layouts.records[*record].has_doubtful_members = self.doubt_in(body.range()).is_some();
        Ok(ty)
    }

    /// Appends the members of one declaration.
    fn members(&mut self, declaration: &Node, record: usize, members: &mut Vec<Member>) -> Outcome<()> {
        let (specifiers, first) = (self.specifiers(declaration)?, members.len());
        for part in declaration.children.iter().skip(1) {
            match (part.kind, members[first..].last_mut()) {
                ("bitfield_clause", Some(member)) => {
                    member.width = self.constant(part.start + 1..part.end)?.and_then(|width| width.to_u32());
                    if let Some(subject) = self.doubt_about_bit_field(member, part) {
                        member.ty = Type::unknown(subject);
                    }
                }
                _ => {
                    let declared = self.declarator(Some(part), &specifiers)?;
                    let mut alignment = self.alignment(&declared.decorations)?;
                    // After a `*`, an attribute belongs to the pointer's type.
                    alignment.is_unknown |=
                        self.tokens[part.range()].iter().any(|token| token.text.starts_with("__attribute"));
                    let is_flexible =
                        self.tokens[part.range()].windows(2).any(|pair| pair[0].is("[") && pair[1].is("]"));
                    alignment.is_unknown |= matches!(declared.ty.kind, Kind::Array(_, None)) && !is_flexible;
                    self.note_count(record, &declared);
                    let name = declared.name.map(|name| name.text.clone());
                    members.push(Member { name, ty: declared.ty, width: None, alignment });
                }
            }
        }
        let is_untagged =
            declaration.field("type").is_some_and(|ty| ty.field("body").is_some() && ty.field("name").is_none());
        let may_be_member = match specifiers.ty.kind {
            Kind::Record(_) => is_untagged || self.input.dialect.has_microsoft_members,
            // A macro from a header that was not read may declare members.
            Kind::Unknown => true,
            _ => false,
        };
        if members.len() == first && may_be_member {
            let alignment = self.alignment(&specifiers.decorations)?;
            members.push(Member { name: None, ty: specifiers.ty, width: None, alignment });
        }
        Ok(())
    }

    fn doubt_about_bit_field(&self, member: &Member, clause: &Node) -> Option<Subject> {
        let (Some(ty), Some(width), dialect) = (member.ty.as_int(), member.width, self.input.dialect) else {
            return Some(self.blame_header(self.span(clause.range()), Subject::NotUnderstood).subject);
        };
        if ty.is_signed && dialect.has_unsigned_bit_fields {
            return Some(Subject::Flag("-funsigned-bitfields".into()));
        }
        // Only gcc computes in the width of the field, and MSVC does not promote a narrow unsigned one to `int`.
        let is_read_otherwise = match dialect.family {
            Family::Gcc => false,
            Family::Clang => width > self.target.int().bits && width < ty.bits,
            Family::Msvc => width < ty.bits && (ty.bits > 32 || (ty.bits == 32 && !ty.is_signed)),
        };
        is_read_otherwise.then_some(Subject::NotUnderstood)
    }
}
