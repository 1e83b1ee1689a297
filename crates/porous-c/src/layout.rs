//! Structs and unions, and where their members lie, after the System V ABI.

use porous_source::Span;

use crate::token::Name;
use crate::types::{Kind, Target, Type};

/// The room given to an object whose size is not known. It keeps the members after it apart.
const NOMINAL_BYTES: u64 = 8;

#[derive(Clone, Debug)]
pub(crate) struct Field {
    pub(crate) name: Option<Name>,
    pub(crate) ty: Type,
    /// From the start of the record, in bits.
    pub(crate) offset: u64,
    pub(crate) is_bit_field: bool,
}

impl Field {
    /// All of an object.
    pub(crate) fn whole(ty: &Type) -> Field {
        Field { name: Some("".into()), ty: ty.clone(), offset: 0, is_bit_field: false }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Record {
    pub(crate) is_union: bool,
    pub(crate) fields: Vec<Field>,
    /// Text that was not read may add members, or take some away.
    pub(crate) has_doubtful_members: bool,
    /// How a declaration spells it, and where it is defined, unless that is in a system header.
    pub(crate) name: Option<Name>,
    pub(crate) definition: Option<Span>,
    /// `None` while the type is incomplete.
    layout: Option<Layout>,
}

impl Record {
    pub(crate) fn incomplete(is_union: bool) -> Record {
        Record { is_union, ..Record::default() }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Layout {
    pub(crate) size: u64,
    pub(crate) align: u64,
    /// False where the numbers are only nominal, and the program must not be told them.
    pub(crate) is_exact: bool,
}

/// What attributes say of a member, or of a whole record.
#[derive(Clone, Copy, Default)]
pub(crate) struct Alignment {
    pub(crate) is_packed: bool,
    pub(crate) at_least: Option<u64>,
    /// They say something else that may move it.
    pub(crate) is_unknown: bool,
}

/// A member as it is declared.
pub(crate) struct Member {
    pub(crate) name: Option<Name>,
    pub(crate) ty: Type,
    /// For a bit-field.
    pub(crate) width: Option<u32>,
    pub(crate) alignment: Alignment,
}

pub(crate) struct Layouts {
    pub(crate) target: Target,
    pub(crate) records: Vec<Record>,
}

impl Layouts {
    pub(crate) fn of(&self, ty: &Type) -> Layout {
        let scalar = |size| Layout { size, align: size, is_exact: true };
        let nominal = Layout { is_exact: false, ..scalar(NOMINAL_BYTES) };
        match &ty.kind {
            Kind::Void | Kind::Function(_) => scalar(1),
            Kind::Int(ty) => scalar(ty.bytes()),
            Kind::Float(bytes) => Layout { is_exact: *bytes == 4 || self.target.has_one_layout(), ..scalar(*bytes) },
            Kind::Pointer(_) => scalar(self.target.pointer_bytes()),
            Kind::Array(element, length) => {
                let element = self.of(element);
                let size = element.size.saturating_mul(length.unwrap_or(0)).min(1 << 56);
                Layout { size, is_exact: element.is_exact && length.is_some() && size < 1 << 56, ..element }
            }
            Kind::Record(record) => self.records[*record].layout.unwrap_or(nominal),
            Kind::Unknown => nominal,
        }
    }

    pub(crate) fn is_complete(&self, ty: &Type) -> bool {
        match &ty.kind {
            Kind::Array(element, _) => self.is_complete(element),
            Kind::Record(record) => self.records[*record].layout.is_some(),
            _ => true,
        }
    }

    /// Lays out the members of a record. `pack` is the limit that `#pragma pack` sets on their alignment.
    pub(crate) fn complete(&mut self, record: usize, members: Vec<Member>, whole: Alignment, pack: Option<u64>) {
        let is_union = self.records[record].is_union;
        let (mut fields, mut end, mut align) = (Vec::new(), 0u64, whole.at_least.unwrap_or(1));
        let mut is_exact = !whole.is_unknown && (whole.at_least.is_none() || self.target.has_one_layout());
        let last = members.len().saturating_sub(1);
        for (position, Member { name, ty, width, alignment }) in members.into_iter().enumerate() {
            // A struct from a header that was not read, one that would hold itself, or an array whose length is not known.
            let lacks_length = matches!(ty.kind, Kind::Array(_, None)) && position < last;
            let mut ty = if self.is_complete(&ty) && !lacks_length { ty } else { Kind::Unknown.into() };
            let limit = if whole.is_packed || alignment.is_packed { Some(1) } else { pack };
            let mut layout = self.of(&ty);
            layout.align = layout.align.min(limit.unwrap_or(u64::MAX)).max(alignment.at_least.unwrap_or(1));
            is_exact &= !alignment.is_unknown
                && match (width, alignment.at_least) {
                    (None, None) => limit == Some(1) || self.target.aligns_to(layout.align),
                    (None, Some(_)) => self.target.has_one_layout() && pack.is_none(),
                    (Some(_), at_least) => self.target.has_one_layout() && limit.or(at_least).is_none(),
                };
            let (unit, start) = (8 * layout.align, if is_union { 0 } else { end });
            let bits = width.map_or(8 * layout.size, u64::from);
            let fits_in_unit = width.is_some_and(|width| width > 0) && start % unit + bits <= unit;
            let offset = if fits_in_unit { start } else { start.next_multiple_of(unit) };
            end = end.max(offset + bits).min(1 << 60);
            is_exact &=
                layout.is_exact || matches!(ty.kind, Kind::Array(_, None)) && self.of(&element_of(&ty)).is_exact;
            if let (Some(bits @ 1..), Kind::Int(int)) = (width, &mut ty.kind) {
                int.bits = bits.min(int.bits);
            }
            if name.is_some() || width.is_none() {
                align = align.max(layout.align);
                fields.push(Field { name, ty, offset, is_bit_field: width.is_some() });
            }
        }
        // MSVC gives an empty struct four bytes.
        is_exact &= end > 0 || self.target.has_one_layout();
        let layout = Layout { size: end.div_ceil(8).next_multiple_of(align), align, is_exact };
        (self.records[record].fields, self.records[record].layout) = (fields, Some(layout));
    }

    /// The numbers of the fields that lead to the member `name`, through anonymous members.
    pub(crate) fn find_member(&self, record: usize, name: &str) -> Option<Vec<usize>> {
        self.records[record].fields.iter().enumerate().find_map(|(index, field)| match (&field.name, &field.ty.kind) {
            (Some(own), _) => (**own == *name).then(|| vec![index]),
            (None, Kind::Record(inner)) => Some([vec![index], self.find_member(*inner, name)?].concat()),
            _ => None,
        })
    }
}

fn element_of(ty: &Type) -> Type {
    if let Kind::Array(element, _) = &ty.kind { Type::clone(element) } else { ty.clone() }
}
