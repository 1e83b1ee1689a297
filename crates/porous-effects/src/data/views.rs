//! The ways to an object's members that do not name its struct: their addresses, casts, the library, and inner structs.

use porous_ir::{
    Call, Callee, Cast, Code, Expr, ExprKind, Function, FunctionId, Kind, Place, PlaceKind, Program, Routine,
    Terminator, Type, Variable, buffers_of,
};
use porous_libc::Length;
use porous_math::Int;
use porous_source::Span;
use rustc_hash::FxHashMap;

use super::containment::{contains, has_array_of, is_of, offsets_within};
use super::handles::Finder;
use super::lending::{self, Loans, Root};
use super::origins::Origin;
use super::statics::assigned;
use super::{Closer, Handle, Leak};
use crate::Runner;

pub(super) struct Casts(FxHashMap<Span, Vec<Cast>>);

impl Casts {
    fn new(program: &Program) -> Casts {
        let mut all: FxHashMap<Span, Vec<Cast>> = FxHashMap::default();
        program.casts.iter().for_each(|cast| all.entry(cast.span).or_default().push(cast.clone()));
        Casts(all)
    }

    pub(super) fn at(&self, span: Span) -> impl Iterator<Item = &Cast> {
        self.0.get(&span).into_iter().flatten()
    }
}

impl Closer<'_> {
    /// The casts, and the loans in which those and the results of calls are followed too.
    pub(super) fn views(&self) -> &(Casts, Vec<Loans>) {
        self.views.get_or_init(|| {
            let casts = Casts::new(self.program);
            let loans = lending::of_all(self.program, self.effects, Some(&casts));
            (casts, loans)
        })
    }
}

impl<'a> Finder<'a> {
    /// Notes the objects that a call of the library writes to. Tells whether that is accounted for.
    pub(super) fn add_overwritten(&mut self, call: &Call) -> bool {
        let (Callee::Library(_, routine), program) = (&call.callee, self.closer.program) else { return true };
        let is_written = |position: &usize| routine.may_write_through(*position) && *routine != Routine::Reallocate;
        (0..call.arguments.len()).filter(is_written).all(|position| {
            let (origin, bytes) = (self.tracer.pointer(&call.arguments[position]), most_written(program, call, position));
            let is_untyped = matches!(origin, Some(Origin::Parameter(own, _)) if self.declared(own).is_some_and(|own| own.kind == Kind::Void));
            let size = if is_untyped { bytes.clone() } else { Some(Int::from(call.passing(position).written)) };
            let records = program.records.iter().map(|own| &own.ty).chain([self.ty]);
            let wholes: Vec<&Type> = records.filter(|own| Some(Int::from(own.size())) == size && contains(own, self.ty)).collect();
            // More than one object may be an array of them.
            let is_one = |whole: &Type| bytes.as_ref().is_some_and(|bytes| *bytes <= Int::from(whole.size()));
            let is_cast = self.is_cast_from_it(&call.arguments[position]);
            self.is_private(origin)
                || ((!is_cast || !wholes.is_empty())
                    && wholes.into_iter().all(|whole| {
                        is_one(whole)
                            && !has_array_of(whole, self.ty)
                            && offsets_within(whole, self.ty).into_iter().all(|offset| self.add(origin, offset, true))
                    }))
        })
    }

    /// The handles are all known.
    pub(super) fn demand_no_other_view(&self) -> Result<(), Leak> {
        let Some(code) = self.tracer.function.code() else { return Ok(()) };
        let tests = [Self::kept_member, Self::written_cast, Self::stray_object, Self::other_type, Self::inner_writer];
        tests.into_iter().find_map(|test| test(self, code)).map_or(Ok(()), |span| Err(Leak(span)))
    }

    /// The address of a member may only be lent, and to no function that writes it and lets other code run meanwhile.
    fn kept_member(&self, code: &Code) -> Option<Span> {
        let is_safe = |(call, position, _): &(&Call, usize, &Expr)| {
            let opens = |id: &FunctionId| self.closer.effects.opens(self.closer.program, Runner::Function(*id));
            self.is_lent(call, *position) && !self.writers(call, *position).iter().any(opens)
        };
        let lent: Vec<&Expr> = arguments_in(code).filter(is_safe).map(|(.., own)| own.uncast()).collect();
        self.ways_to_members(code).into_iter().find(|(part, _)| !is_among(part, &lent)).map(|(part, _)| part.span)
    }

    /// The addresses of an object's parts that may lead to a member of the datum, each with its place. One that is converted
    /// may run on into the members after it, unless it is that of an array or the library is told where to stop.
    pub(super) fn ways_to_members<'c>(&self, code: &'c Code) -> Vec<(&'c Expr, &'c Place)> {
        let is_counted = |(call, position, argument): &(&Call, usize, &Expr)| {
            let ExprKind::Address(place) = &argument.uncast().kind else { return false };
            let is_read = matches!(&call.callee, Callee::Library(_, routine) if !routine.may_write_through(*position));
            is_read
                || most_written(self.closer.program, call, *position)
                    .is_some_and(|bytes| bytes <= Int::from(place.ty.size()))
        };
        let counted: Vec<&Expr> = arguments_in(code).filter(is_counted).map(|(.., own)| own.uncast()).collect();
        let mut converted: Vec<&Expr> =
            arguments_in(code).filter(|own| matches!(own.0.callee, Callee::Library(..))).map(|own| own.2).collect();
        let mut ways = Vec::new();
        code.visit(&mut |part| match &part.kind {
            ExprKind::Convert(operand) => converted.push(operand),
            ExprKind::Address(place) if !contains(&place.ty, self.ty) => {
                let is_of_array =
                    place.outwards().take_while(|own| !is_of(&own.ty, self.ty)).any(|own| own.ty.as_array().is_some());
                let runs_on = !is_of_array && is_among(part, &converted) && !is_among(part, &counted);
                ways.extend(self.is_in_datum(place, runs_on).then_some((part, &**place)));
            }
            _ => {}
        });
        ways
    }

    /// What an object is cast to may be written or kept only by a callee that takes it for the struct again, and written by the library.
    /// Unseen code may have it only if it is a handle, which is checked afterwards.
    fn written_cast(&self, code: &Code) -> Option<Span> {
        let is_accounted = |(call, position, argument): &(&Call, usize, &Expr)| match &call.callee {
            Callee::Library(_, routine) => *routine == Routine::Reallocate || self.is_lent(call, *position),
            _ => {
                let is_seen = |id: &FunctionId| self.closer.program.functions[*id].is_defined();
                let (seen, unseen): (Vec<_>, Vec<_>) =
                    self.closer.effects.callees(self.id, call).into_iter().partition(is_seen);
                seen.iter().all(|id| self.handles_at(*id, Some(*position)).next().is_some())
                    && (self.is_handle(argument) || (unseen.is_empty() && matches!(call.callee, Callee::Function(_))))
            }
        };
        let accounted: Vec<&Expr> =
            arguments_in(code).filter(is_accounted).flat_map(|(.., own)| conversions(own)).collect();
        let is_used = |part: &Expr| {
            let (Loans { written, stored, .. }, root) = (self.loans(), Root::Cast(part.span));
            self.casts_of(part).any(|own| contains(&own.from, self.ty) && !contains(&own.to, self.ty))
                && (written.contains(&root) || stored.contains(&root))
                && !is_among(part, &accounted)
                && !self.is_private(self.tracer.base(part))
        };
        // An argument beyond the prototype has no cast.
        let is_untyped = |(call, position, argument): &(&Call, usize, &Expr)| {
            let is_beyond = |callee: &Function| !callee.is_defined() && *position >= callee.parameters;
            u64::from(call.passing(*position).written) == self.ty.size()
                && matches!(call.callee, Callee::Function(id) if is_beyond(&self.closer.program.functions[id]))
                && !self.is_handle(argument)
        };
        find(code, is_used).or_else(|| arguments_in(code).find(is_untyped).map(|(call, ..)| call.span))
    }

    /// Memory that is cast to the struct is checked only if it is returned, so it may get out in no other way.
    fn stray_object(&self, code: &Code) -> Option<Span> {
        let root = |pointer: &Expr| match self.tracer.base(pointer)? {
            Origin::Result(result, _) => Some(Root::Result(result)),
            Origin::Variable(Variable::Local(id)) => Some(Root::Local(id)),
            Origin::Variable(Variable::Global(id)) => Some(Root::Global(id)),
            Origin::Parameter(..) => None,
        };
        find(code, |part| {
            let mut roots = root(part).into_iter().chain((!self.is_handle(part)).then_some(Root::Cast(part.span)));
            self.casts_of(part).any(|own| contains(&own.to, self.ty) && !contains(&own.from, self.ty))
                && roots.any(|root| self.loans().stored.contains(&root))
        })
    }

    fn is_handle(&self, pointer: &Expr) -> bool {
        let Some(Origin::Parameter(position, offset)) = self.tracer.pointer(pointer) else { return false };
        self.handles.iter().any(|own| own.parameter == Some(position) && own.offset >= offset)
    }

    /// A parameter that is not declared as the struct may only be cast to that, tested, and handed on.
    fn other_type(&self, code: &Code) -> Option<Span> {
        let is_declared = |own: &&Handle| {
            let declared = own.parameter.map(|position| self.declared(position));
            declared.is_none_or(|ty| ty.is_some_and(|ty| offsets_within(ty, self.ty).contains(&own.offset)))
        };
        let positions: Vec<usize> =
            self.handles.iter().filter(|own| !is_declared(own)).filter_map(|own| own.parameter).collect();
        if positions.is_empty() {
            return None;
        }
        // A callee that has it as the struct might take it for something else again.

        let recast =
            self.closer.program.casts.iter().find(|own| contains(&own.from, self.ty) && self.is_other(&own.to));
        let allowed: Vec<&Expr> = self.harmless_uses(code).into_iter().flat_map(conversions).collect();
        let is_stray = |part: &Expr| {
            matches!(&part.kind, ExprKind::Read(place) if matches!(place.kind, PlaceKind::Variable(Variable::Local(id)) if positions.contains(&id)))
                && !is_among(part, &allowed)
        };
        recast.map(|own| own.span).or_else(|| find(code, is_stray))
    }

    /// The values that are only tested, cast to the struct, or handed to something that takes them for that.
    fn harmless_uses<'c>(&self, code: &'c Code) -> Vec<&'c Expr> {
        let takes_it = |(call, position, _): &(&Call, usize, &Expr)| match &call.callee {
            // An invariant of the struct's own room would be taken for that of whatever else is filled.
            Callee::Library(_, Routine::Fill) => {
                self.members.iter().all(|own| own.part.is_some())
                    && most_written(self.closer.program, call, *position) == Some(self.ty.size().into())
            }

            Callee::Library(_, routine) => matches!(routine, Routine::Free | Routine::Reallocate),
            _ => self.closer.effects.callees(self.id, call).iter().all(|id| {
                !self.closer.program.functions[*id].is_defined()
                    || self.handles_at(*id, Some(*position)).next().is_some()
            }),
        };
        let mut all: Vec<&Expr> = arguments_in(code).filter(takes_it).map(|(.., own)| own).collect();
        for block in &code.blocks {
            if let Terminator::Branch { condition, .. } = &block.end {
                all.push(condition);
            }
        }
        code.visit(&mut |part| match &part.kind {
            ExprKind::Compare(_, left, right) | ExprKind::And(left, right) | ExprKind::Or(left, right) => {
                all.extend([&**left, right]);
            }
            ExprKind::Not(test) | ExprKind::Choose(test, Some(_), _) => all.push(test),
            ExprKind::Convert(_)
                if part.ty.as_integer().is_some_and(|ty| ty.is_truth) || part.ty.kind == Kind::Void =>
            {
                all.push(part);
            }
            // The casts in a macro have one span.
            _ if self.casts_of(part).any(|own| self.is_other(&own.to)) => {}
            _ => all.extend(self.casts_of(part).any(|own| contains(&own.to, self.ty)).then_some(part)),
        });
        all
    }

    /// An inner struct that has members of the datum may be written on its own only by a function that is lent it.
    fn inner_writer(&self, code: &Code) -> Option<Span> {
        let Closer { program, effects, .. } = self.closer;
        let wholes = self
            .members
            .iter()
            .flat_map(|own| own.example.outwards().skip(1).take_while(|part| !is_of(&part.ty, self.ty)));
        let inner: Vec<&Type> = wholes.map(|part| &part.ty).collect();
        let is_inner = |ty: &Type| inner.iter().any(|own| is_of(ty, own));
        let function = self.tracer.function;
        let is_private = !effects.is_entry(self.id)
            && effects.exposure(self.id) == crate::Exposure::None
            && function.span.file < program.files;
        let is_traced = |pointer: &Expr| match &pointer.uncast().kind {
            ExprKind::Address(place) if !is_inner(&place.outwards().last().unwrap_or(place).ty) => true,
            _ => match self.tracer.pointer(pointer) {
                Some(Origin::Parameter(position, _)) => is_private && self.declared(position).is_some_and(is_inner),
                origin => matches!(origin, Some(Origin::Variable(_))),
            },
        };
        let is_stray = |part: &Place| matches!(&part.kind, PlaceKind::Pointee(pointer) if is_inner(&part.ty) && !is_traced(pointer));
        let is_written = |(call, position, argument): &(&Call, usize, &Expr)| {
            inner.iter().any(|own| own.size() == u64::from(call.passing(*position).written))
                && !is_traced(argument)
                && (matches!(&call.callee, Callee::Library(_, routine) if routine.may_write_through(*position))
                    || !self.writers(call, *position).is_empty())
        };
        let leads_in = |part: &Expr| match &part.kind {
            ExprKind::Address(place) => place.outwards().any(is_stray),
            _ => {
                self.casts_of(part).any(|own| is_inner(&own.from))
                    && self.loans().written.contains(&Root::Cast(part.span))
                    && !is_traced(part)
            }
        };
        let by_name = assigned(function).flat_map(Place::outwards).find(|part| is_stray(part)).map(|own| own.span);
        by_name
            .or_else(|| find(code, leads_in))
            .or_else(|| arguments_in(code).find(is_written).map(|(call, ..)| call.span))
    }

    fn is_other(&self, ty: &Type) -> bool {
        ty.as_record().is_some_and(|own| !own.fields.is_empty()) && !contains(ty, self.ty)
    }

    /// What a parameter is declared to point to.
    fn declared(&self, position: usize) -> Option<&'a Type> {
        self.tracer.function.locals[position].buffer.as_ref().map(|own| &own.element)
    }

    /// The callees that write through an argument.
    fn writers(&self, call: &Call, position: usize) -> Vec<FunctionId> {
        let mut callees = self.closer.effects.callees(self.id, call);
        callees.retain(|id| self.closer.loans[*id].written.contains(&Root::Parameter(position)));
        callees
    }

    fn casts_of(&self, value: &Expr) -> impl Iterator<Item = &'a Cast> {
        let is_cast = matches!(value.kind, ExprKind::Convert(_) | ExprKind::Somewhere(_));
        self.closer.views().0.at(value.span).filter(move |_| is_cast)
    }

    fn is_cast_from_it(&self, argument: &Expr) -> bool {
        conversions(argument).flat_map(|own| self.casts_of(own)).any(|own| contains(&own.from, self.ty))
    }
}

/// The bytes that a call of the library may write through an argument, if that is a constant.
fn most_written(program: &Program, call: &Call, position: usize) -> Option<Int> {
    let constant = |at: &usize| match &conversions(call.arguments.get(*at)?).last()?.kind {
        ExprKind::Constant(count) if !count.is_negative() => Some(count.clone()),
        _ => None,
    };
    match buffers_of(program, call).into_iter().find(|own| own.position == position)?.length {
        Length::Bytes(bytes) => Some(bytes.into()),
        Length::Exactly(counts) | Length::AtMost(counts) => {
            counts.iter().try_fold(Int::ONE, |all, at| Some(all * constant(at)?))
        }
        _ => None,
    }
}

/// An expression, and the operands of the conversions at its top.
fn conversions(value: &Expr) -> impl Iterator<Item = &Expr> {
    std::iter::successors(Some(value), |own| match &own.kind {
        ExprKind::Convert(operand) | ExprKind::Somewhere(operand) => Some(&**operand),
        _ => None,
    })
}

fn is_among(part: &Expr, all: &[&Expr]) -> bool {
    all.iter().any(|own| std::ptr::eq(*own, part))
}

fn arguments_in(code: &Code) -> impl Iterator<Item = (&Call, usize, &Expr)> {
    code.calls().flat_map(|call| call.arguments.iter().enumerate().map(move |(position, own)| (call, position, own)))
}

/// Where the first expression is that passes the test.
fn find(code: &Code, test: impl Fn(&Expr) -> bool) -> Option<Span> {
    let mut found = None;
    code.visit(&mut |part| found = found.or_else(|| test(part).then_some(part.span)));
    found
}
