//! What the names in scope stand for.

use std::rc::Rc;

use porous_math::Int;
use porous_source::Cause;
use rustc_hash::FxHashMap;

use super::Elaborator;
use crate::ast::{Expr, FunctionId, SymbolId};
use crate::token::Name;
use crate::types::{IntType, Kind, Type};

#[derive(Clone)]
pub(super) enum Binding {
    Object(SymbolId),
    Function(FunctionId),
    Constant(Int, IntType),
    Type(Type),
    /// The argument of a logic function.
    Value(Rc<Expr>),
    /// A value whose declaration was not understood, or depends on a missing header.
    Unknown(Cause),
}

#[derive(Default)]
pub(super) struct Scope {
    names: FxHashMap<Name, Binding>,
    tags: FxHashMap<Name, Type>,
}

#[derive(Default)]
pub(super) struct Scopes {
    file: Scope,
    blocks: Vec<Scope>,
    /// The names by which something that is no local has hidden one.
    pub(super) hiding: Vec<Name>,
}

impl Scopes {
    pub(super) fn open(&mut self) {
        self.blocks.push(Scope::default());
    }

    pub(super) fn close(&mut self) {
        self.blocks.pop();
    }

    /// Leaves only the file's names in scope, until the blocks are returned to.
    pub(super) fn leave_blocks(&mut self) -> Vec<Scope> {
        std::mem::take(&mut self.blocks)
    }

    pub(super) fn return_to(&mut self, blocks: Vec<Scope>) {
        self.blocks = blocks;
    }

    pub(super) fn is_file_scope(&self) -> bool {
        self.blocks.is_empty()
    }

    fn inwards_out(&self) -> impl Iterator<Item = &Scope> {
        self.blocks.iter().rev().chain([&self.file])
    }

    fn innermost(&mut self) -> &mut Scope {
        self.blocks.last_mut().unwrap_or(&mut self.file)
    }

    pub(super) fn bind(&mut self, name: Name, binding: Binding) {
        if !matches!(binding, Binding::Object(_) | Binding::Value(_))
            && matches!(self.find(&name), Some(Binding::Object(_)))
        {
            self.hiding.push(name.clone());
        }
        self.innermost().names.insert(name, binding);
    }

    pub(super) fn find(&self, name: &str) -> Option<&Binding> {
        self.inwards_out().find_map(|scope| scope.names.get(name))
    }

    pub(super) fn bind_tag(&mut self, tag: Name, ty: Type) {
        self.innermost().tags.insert(tag, ty);
    }

    pub(super) fn find_tag(&self, tag: &str, only_innermost: bool) -> Option<&Type> {
        self.inwards_out().take(if only_innermost { 1 } else { usize::MAX }).find_map(|scope| scope.tags.get(tag))
    }

    /// Every object that the open blocks declare, in order of declaration.
    pub(super) fn local_objects(&self) -> Vec<SymbolId> {
        let bindings = self.blocks.iter().flat_map(|scope| scope.names.values());
        let mut objects: Vec<SymbolId> = bindings
            .filter_map(|binding| if let Binding::Object(symbol) = binding { Some(*symbol) } else { None })
            .collect();
        objects.sort_unstable();
        objects
    }
}

impl Elaborator<'_> {
    /// The type that `name` stands for, if it is known to be one.
    pub(super) fn type_named(&self, name: &str) -> Option<Type> {
        match (self.scopes.find(name), name) {
            (Some(Binding::Type(ty)), _) => Some(ty.clone()),
            (Some(_), _) => None,
            (None, "bool") if self.input.missing_headers.is_empty() => Some(IntType::BOOL.into()),
            (None, "integer") if self.in_acsl => Some(IntType::UNBOUNDED.into()),
            (None, "FILE" | "va_list" | "jmp_buf") => Some(Kind::Unknown.into()),
            (None, _) => self.target.standard_typedef(name).map(Type::from),
        }
    }
}
