//! The scalars that a function and its callers can both name, such as `n`, `table.used` or `stream->state->mode`.

use std::sync::Arc;

use porous_effects::{Shape, Tags, shape};
use porous_ir::{
    self as ir, Code, Copies, Expr, ExprKind, Field, Function, FunctionId, GlobalId, Place, PlaceKind, Program, Type,
    Variable,
};

use super::relevance::Key;
use crate::accesses::AccessKind;
use crate::leaves::scalar_range;

/// The most pointers on the way to a scalar.
const MAX_LINKS: usize = 3;

/// The object that a path ends in.
#[derive(Clone, PartialEq)]
pub(crate) enum Holder {
    Parameter(usize),
    Global(GlobalId),
    /// What a pointer points to.
    Behind(Arc<Path>),
}

#[derive(Clone)]
pub(crate) struct Path {
    pub(crate) holder: Holder,
    /// Its name is what the source writes after the holder, as in `.head.next` or `[2]`.
    pub(crate) part: Field,
    pub(crate) kind: AccessKind,
    pub(super) key: Key,
    /// It is a pointer that may be read as a string, and one that is tested for null.
    pub(crate) is_text: bool,
    pub(crate) is_optional: bool,
    /// The type that its holder is used as, if that lies behind a pointer.
    pub(crate) whole: Option<Type>,
    /// The innermost struct that it is a member of, with its offset there.
    pub(crate) member: Option<(Shape, u64)>,
}

impl PartialEq for Path {
    fn eq(&self, other: &Path) -> bool {
        (self.part.offset, &self.holder, &self.part.ty.kind) == (other.part.offset, &other.holder, &other.part.ty.kind)
    }
}

impl Path {
    pub(super) fn of_parameter(function: FunctionId, position: usize, ty: &Type) -> Path {
        let (holder, key) = (Holder::Parameter(position), Key::Local(function, position));
        Path {
            holder,
            part: Field::whole(ty),
            kind: AccessKind::default(),
            key,
            is_text: false,
            is_optional: false,
            whole: None,
            member: None,
        }
    }

    pub(crate) fn name(&self, program: &Program, function: &Function) -> String {
        let suffix = self.part.name.as_deref().unwrap_or_default();
        match &self.holder {
            Holder::Parameter(position) => format!("{}{suffix}", function.locals[*position].name),
            Holder::Global(id) => format!("{}{suffix}", program.globals[*id].name),
            Holder::Behind(pointer) => Path::behind(&pointer.name(program, function), suffix),
        }
    }

    /// The name of a part of what a pointer points to.
    pub(crate) fn behind(pointer: &str, suffix: &str) -> String {
        match suffix.strip_prefix('.') {
            _ if suffix.is_empty() => format!("*{pointer}"),
            Some(member) if pointer.starts_with('*') => format!("({pointer})->{member}"),
            Some(member) => format!("{pointer}->{member}"),
            None => format!("{pointer}{suffix}"),
        }
    }

    /// The one that leads to its holder.
    pub(crate) fn pointer(&self) -> Option<&Path> {
        if let Holder::Behind(pointer) = &self.holder { Some(pointer) } else { None }
    }

    pub(super) fn links(&self) -> usize {
        if let Holder::Behind(pointer) = &self.holder { 1 + pointer.links() } else { 0 }
    }
}

/// A place by its holder, with its offset in bits and its name there.
#[derive(Clone)]
struct Spot {
    holder: Holder,
    offset: u64,
    suffix: String,
    whole: Option<Type>,
}

impl Spot {
    fn of(holder: Holder) -> Spot {
        Spot { holder, offset: 0, suffix: String::new(), whole: None }
    }

    fn moved(self, bits: u64, suffix: &str) -> Option<Spot> {
        Some(Spot { offset: self.offset.checked_add(bits)?, suffix: self.suffix + suffix, ..self })
    }

    fn indexed(self, index: &Expr, stride: u64) -> Option<Spot> {
        let index = u64::from(constant(index)?.to_u32()?);
        self.moved(stride.checked_mul(8 * index)?, &format!("[{index}]"))
    }

    fn into_path(self, ty: &Type, (kind, member): (AccessKind, Option<(Shape, u64)>), key: Key) -> Option<Path> {
        let part = Field { name: Some(self.suffix.into()), offset: self.offset, ..Field::whole(ty) };
        Some(Path {
            holder: self.holder,
            part,
            kind,
            key,
            is_text: false,
            is_optional: false,
            whole: self.whole,
            member,
        })
        .filter(|path| path.links() <= MAX_LINKS)
    }
}

/// Finds the paths for the places of one function.
pub(super) struct Namer<'a> {
    tags: &'a Tags,
    id: FunctionId,
    function: &'a Function,
    copies: Copies<'a>,
}

impl<'a> Namer<'a> {
    pub(super) fn new(tags: &'a Tags, id: FunctionId, function: &'a Function, code: &'a Code) -> Namer<'a> {
        Namer { tags, id, function, copies: Copies::new(code) }
    }

    pub(super) fn path(&self, place: &Place) -> Option<Path> {
        self.path_within(place, Copies::MAX_STEPS)
    }

    /// What a path of a callee is to the function, in a call with these arguments.
    pub(super) fn through_call(&self, path: &Path, arguments: &[Expr]) -> Option<Path> {
        let start = match &path.holder {
            Holder::Parameter(_) => return None,
            Holder::Global(_) => return Some(path.clone()),
            Holder::Behind(pointer) => match pointer.holder {
                Holder::Parameter(position) if pointer.part.offset == 0 => {
                    self.pointee(arguments.get(position)?, Copies::MAX_STEPS)?
                }
                _ => Spot::of(Holder::Behind(self.through_call(pointer, arguments)?.into())),
            },
        };
        let spot = start.moved(path.part.offset, path.part.name.as_deref().unwrap_or_default())?;
        Spot { whole: spot.whole.clone().or(path.whole.clone()), ..spot }.into_path(
            &path.part.ty,
            (path.kind, path.member),
            path.key,
        )
    }

    fn path_within(&self, place: &Place, copies: usize) -> Option<Path> {
        scalar_range(&place.ty).filter(|_| !place.ty.is_volatile && place.has_exact_layout())?;
        let member = match &place.kind {
            PlaceKind::Member(whole, field) => whole.ty.as_record().map(|record| (shape(record), field.offset)),
            _ => None,
        };
        self.spot(place, copies)?.into_path(
            &place.ty,
            (AccessKind::of(place, self.tags), member),
            Key::of(place, self.id)?,
        )
    }

    fn spot(&self, place: &Place, copies: usize) -> Option<Spot> {
        match &place.kind {
            PlaceKind::Variable(Variable::Global(id)) => Some(Spot::of(Holder::Global(*id))),
            PlaceKind::Variable(Variable::Local(id)) if *id < self.function.parameters => {
                Some(Spot::of(Holder::Parameter(*id)))
            }
            PlaceKind::Member(whole, field) if !field.is_bit_field => {
                let suffix = field.name.as_ref().map(|name| format!(".{name}")).unwrap_or_default();
                self.spot(whole, copies)?.moved(field.offset, &suffix)
            }
            PlaceKind::Pointee(pointer) => {
                let spot = self.pointee(pointer, copies)?;
                Some(Spot { whole: spot.whole.clone().or(Some(place.ty.clone())), ..spot })
            }
            _ => None,
        }
    }

    /// The place that a pointer points to.
    fn pointee(&self, pointer: &Expr, copies: usize) -> Option<Spot> {
        let copied = |holder| self.pointee(self.copies.value_of(holder)?, copies.checked_sub(1)?);
        match &pointer.kind {
            ExprKind::Convert(operand) if operand.ty.is_pointer() => self.pointee(operand, copies),
            ExprKind::Address(place) => match &place.kind {
                PlaceKind::Element { array, index, stride, .. } => self.spot(array, copies)?.indexed(index, (*stride)?),
                _ => self.spot(place, copies),
            },
            ExprKind::Temporary(temporary) => copied(ir::Holder::Temporary(*temporary)),
            ExprKind::Read(place) => match place.kind {
                PlaceKind::Variable(Variable::Local(id)) if id >= self.function.parameters => {
                    copied(ir::Holder::Local(id))
                }
                PlaceKind::Variable(Variable::Local(id)) if self.function.locals[id].is_assigned => None,
                _ => Some(Spot::of(Holder::Behind(self.path_within(place, copies)?.into()))),
            },
            _ => None,
        }
    }
}

fn constant(value: &Expr) -> Option<&porous_math::Int> {
    match &value.kind {
        ExprKind::Constant(number) => Some(number),
        ExprKind::Convert(operand) => constant(operand),
        _ => None,
    }
}
