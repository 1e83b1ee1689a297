//! What counts as an access: an index, a dereference, or a call of the library that reads or writes a buffer.

use porous_source::Span;

use crate::{Field, Function, Global, Place, PlaceKind, Program, Record, Variable};

impl Place {
    /// Whether it is reached by an index or through a pointer.
    pub fn is_access(&self) -> bool {
        self.outwards().any(|part| matches!(part.kind, PlaceKind::Pointee(_) | PlaceKind::Element { .. }))
    }

    /// Whether another thread or a handler can tell the function something by writing here.
    pub fn may_be_signal(&self, function: &Function) -> bool {
        self.ty.is_volatile
            && !matches!(self.root(), Some(Variable::Local(id)) if !function.locals[id].is_address_taken)
    }

    /// Whether all that is known of where it lies in its object, and of its size, is exact.
    pub fn has_exact_layout(&self) -> bool {
        let is_exact = |part: &Place| part.ty.as_record().is_none_or(|record| record.is_exact);
        self.ty.is_exact() && self.outwards().all(is_exact)
    }

    /// For an element, the length that its index must stay below. A row has one even where it is reached through a pointer.
    pub fn limit(&self) -> Option<u64> {
        let PlaceKind::Element { array, is_bounded, .. } = &self.kind else { return None };
        let is_row = matches!(array.kind, PlaceKind::Pointee(_) | PlaceKind::Element { .. });
        array.ty.as_array()?.length.filter(|length| *is_bounded || (is_row && *length > 0))
    }

    /// Whether a pointer into it must stay there: it is an array in a struct, and not at the very end, where it may run on.
    pub fn is_member_array(&self) -> bool {
        let parts = self.outwards().filter(|part| !matches!(part.kind, PlaceKind::Element { .. }));
        let mut members = parts.map_while(|part| match &part.kind {
            PlaceKind::Member(whole, field) => Some((whole.ty.as_record().filter(|record| record.is_exact)?, field)),
            _ => None,
        });
        let is_followed =
            |(record, field): (&Record, &Field)| record.fields.iter().any(|own| own.offset > field.offset);
        matches!(self.kind, PlaceKind::Member(..))
            && self.ty.as_array().is_some()
            && self.ty.is_exact()
            && self.ty.size() > 0
            && members.any(is_followed)
    }

    /// The size of the struct that it is a part of through a pointer, or 0.
    ///
    /// If that is too large for the member array that the pointer came from, the program has cast it back to the whole.
    pub fn pointee_size(&self) -> u64 {
        let pointee =
            self.outwards().find(|part| matches!(part.kind, PlaceKind::Pointee(_)) && part.ty.as_record().is_some());
        pointee.map_or(0, |part| part.ty.size())
    }

    /// The name in its declaration if it is a variable, and else its own text.
    pub fn declaration(&self, program: &Program, function: &Function) -> Span {
        match self.kind {
            PlaceKind::Variable(Variable::Local(id)) => function.locals[id].span,
            PlaceKind::Variable(Variable::Global(id)) => program.globals[id].span,
            _ => self.span,
        }
    }

    /// The bytes from one element to the next, as the source counts them here.
    pub fn unit(&self) -> u64 {
        let stride = self.outwards().find_map(|part| match &part.kind {
            PlaceKind::Element { stride, .. } => *stride,
            PlaceKind::Pointee(_) => Some(part.ty.size()),
            _ => None,
        });
        stride.unwrap_or_default().max(1)
    }
}

impl Global {
    /// An initialiser may give elements to an array at the end of a struct, and so may another file.
    pub fn has_exact_size(&self) -> bool {
        let last = self.ty.as_record().and_then(|record| record.fields.last());
        !self.is_misdeclared && self.ty.is_exact() && self.ty.size() > 0 && last.is_none_or(|field| field.ty.size() > 0)
    }
}
