//! C's types as the IR has them: with the target's widths and layouts filled in, and no names.

use std::cell::OnceCell;
use std::sync::Arc;

use porous_ir as ir;
use porous_math::Interval;
use porous_source::Subject;

use crate::Integers;
use crate::layout::{Field, Layouts};
use crate::types::{IntType, Kind, Rank, Type};

pub(super) struct Types<'a> {
    layouts: &'a Layouts,
    records: Vec<OnceCell<Arc<ir::Record>>>,
}

impl<'a> Types<'a> {
    pub(super) fn new(layouts: &'a Layouts) -> Types<'a> {
        Types { layouts, records: vec![OnceCell::new(); layouts.records.len()] }
    }

    pub(super) fn of(&self, ty: &Type) -> ir::Type {
        let opaque = |subject| {
            let layout = self.layouts.of(ty);
            ir::Kind::Opaque(ir::Opaque { size: layout.size, is_exact: layout.is_exact, subject }.into())
        };
        let kind = match &ty.kind {
            Kind::Void | Kind::Function(_) => ir::Kind::Void,
            Kind::Int(integer) => ir::Kind::Integer(self.integer(*integer)),
            Kind::Pointer(_) => self.pointer().kind,
            Kind::Array(element, length) => {
                ir::Kind::Array(ir::Array { element: self.of(element), length: *length }.into())
            }
            Kind::Record(id) => ir::Kind::Record(Arc::clone(self.records[*id].get_or_init(|| self.record(*id)))),
            Kind::Float(_) => opaque(Subject::Float),
            Kind::Unknown => opaque(ty.doubt.as_deref().cloned().unwrap_or(Subject::NotUnderstood)),
        };
        let name = |pointee: &Type| {
            if let Kind::Record(id) = pointee.kind { self.layouts.records[id].name.as_deref() } else { None }
        };
        let points_to = ty.pointee().and_then(name).map(ir::StructName::of);
        ir::Type { kind, is_volatile: ty.is_volatile, is_const: ty.is_const, points_to }
    }

    pub(super) fn integer(&self, ty: IntType) -> ir::Integer {
        let target = &self.layouts.target;
        let overflow = if target.range(ty) == Interval::ALL {
            ir::Overflow::Impossible
        } else if ty.is_signed && target.integers != Integers::Wrap {
            ir::Overflow::Undefined
        } else {
            ir::Overflow::Wraps
        };
        ir::Integer { bits: ty.bits, is_signed: ty.is_signed, is_truth: ty.rank == Rank::Bool, overflow }
    }

    pub(super) fn int(&self) -> ir::Type {
        self.integer(self.layouts.target.int()).into()
    }

    pub(super) fn pointer(&self) -> ir::Type {
        ir::Kind::Pointer(self.layouts.target.pointer_bytes() as u8).into()
    }

    pub(super) fn field(&self, field: &Field) -> ir::Field {
        let name = field.name.clone().filter(|name| !name.is_empty());
        ir::Field { name, ty: self.of(&field.ty), offset: field.offset, is_bit_field: field.is_bit_field }
    }

    fn record(&self, id: usize) -> Arc<ir::Record> {
        let (record, layout) = (&self.layouts.records[id], self.layouts.of(&Kind::Record(id).into()));
        let fields = record.fields.iter().map(|field| self.field(field)).collect();
        Arc::new(ir::Record { is_union: record.is_union, fields, size: layout.size, is_exact: layout.is_exact })
    }

    /// The bytes from one element of this type to the next, if they are known.
    pub(super) fn stride(&self, element: &Type) -> Option<u64> {
        Some(self.layouts.of(element).size)
            .filter(|size| *size > 0 && element.kind != Kind::Unknown && !self.is_incomplete(element))
    }

    /// Whether it is a struct whose members this file does not know, as behind an opaque handle.
    pub(super) fn is_incomplete(&self, ty: &Type) -> bool {
        matches!(ty.kind, Kind::Record(_)) && !self.layouts.is_complete(ty)
    }

    /// Whether offsets within a value of this type are only nominal. They must then never meet the program's own.
    pub(super) fn has_nominal_layout(&self, ty: &Type) -> bool {
        match &ty.kind {
            Kind::Array(element, _) | Kind::Pointer(element) => self.has_nominal_layout(element),
            Kind::Record(_) => !self.layouts.of(ty).is_exact,
            _ => false,
        }
    }
}
