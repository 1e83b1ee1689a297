//! What claims say of the sizes of buffers. A function takes that for granted, and just the same is checked at its calls.
//!
//! A size is a fact about a pointer's room, and says nothing of whether the pointer is null or its object alive. Null has room without
//! a limit, so `p == \null || \valid(p)` needs no cases.

use porous_ir::{BinaryOp, Claim, ClaimKind, Comparison, Expr, ExprKind, FunctionId, PlaceKind, Stretch};
use porous_lds::{Action, Hazard};
use porous_math::{Formula, Int, Linear};
use porous_source::{Span, Subject};

use crate::bounds::{Direction, Site};
use crate::builder::Builder;
use crate::points_to::Pointer;
use crate::value::Value;
use crate::{Premise, Premised, Reliance, Start};

/// A condition, and whether it holds or fails.
type Guard<'a> = (&'a Expr, bool);

/// One conjunct of a claim, for the runs that pass some guards.
struct Part<'a> {
    guards: Vec<Guard<'a>>,
    claim: &'a Expr,
}

impl<'a> Builder<'a> {
    /// Takes for granted what is stated for the function of the current frame, where its runs start.
    pub(crate) fn assume_stated(&mut self) {
        let (function, is_checked) = (self.frame.function, self.start == Start::Summarised);
        if is_checked && (!self.options.checks_bounds || self.options.only_near_loops) {
            return;
        }
        for claim in &function.preconditions.stated {
            let before = self.here;
            self.promise_sizes(&claim.condition);
            let plain = Vec::from_iter(parts_of(&claim.condition).into_iter().filter(|part| is_plain(part.claim)));
            for part in &plain {
                self.under(part, |this| this.here = this.branch(part.claim).0, |_| {});
            }
            if !is_checked {
                self.note_assumption(before, claim.span);
            }
            match (is_checked, claim.kind) {
                (true, _) => self.take_as_checked_since(before, claim.span),
                (false, ClaimKind::Size) if plain.is_empty() => {
                    self.reliances.push((self.here, Reliance::Size(claim.text.clone())));
                }
                (false, ClaimKind::Size) => {
                    self.reliances.push((self.here, Reliance::Precondition(format!("that {}", claim.text))));
                }
                (false, _) => self.reliances.push((self.here, Reliance::Inferred(function.name.to_string()))),
            }
        }
    }

    /// The calls have checks on their bounds for what has been promised since then.
    pub(crate) fn take_as_checked_since(&mut self, before: porous_lds::Location, span: Span) {
        if before != self.here {
            self.premises.push(Premise { span, before, after: self.here, claim: Premised::Free(Hazard::Memory) });
        }
    }

    /// Checks what is stated for the function of the current frame, at its call.
    pub(crate) fn check_stated(&mut self) {
        let (function, Some(call)) = (self.frame.function, self.frame.call) else { return };
        for claim in &function.preconditions.stated {
            let words = if claim.kind == ClaimKind::Size { claim.text.clone() } else { format!("`{}`", claim.text) };
            let Some(site) = self.site_of_claim(call, &format!("`{}` needs that {words}", function.name)) else {
                return;
            };
            let onwards = self.aside();
            self.check_sizes(&claim.condition, site);
            for part in parts_of(&claim.condition).into_iter().filter(|part| is_plain(part.claim)) {
                let test = |this: &mut Self| {
                    let (holds, fails) = this.branch(part.claim);
                    this.here = fails;
                    this.may_break(site, Subject::Unmet);
                    this.here = holds;
                };
                self.under(&part, test, |this| this.may_break(site, Subject::NotUnderstood));
            }
            self.here = onwards;
        }
    }

    /// The same for a `requires`, whose own check is about whole objects. On its own, the callee takes the sizes for its rooms.
    pub(crate) fn check_sizes_of_requirement(&mut self, claim: &'a Claim) {
        let is_used = self.frame.function.is_defined() && claim.stops() && claim.obstacle.is_none();
        let words = format!("`{}` needs that `{}`", self.frame.function.name, claim.text);
        if is_used
            && claim.condition.speaks_of_sizes()
            && let Some(site) = self.site_of_claim(claim.span, &words)
        {
            let onwards = self.aside();
            self.check_sizes(&claim.condition, site);
            self.here = onwards;
        }
    }

    /// Starts a dead end, and gives where the runs go on.
    fn aside(&mut self) -> porous_lds::Location {
        let onwards = self.system.extend(self.here, Action::SKIP, None);
        self.emit(Action::SKIP);
        onwards
    }

    pub(crate) fn promise_sizes(&mut self, condition: &'a Expr) {
        let outer = std::mem::replace(&mut self.only_promises, true);
        for part in parts_of(condition)
            .into_iter()
            .filter(|part| is_size(part.claim) && self.survey.measures)
            .collect::<Vec<_>>()
        {
            let promise = |this: &mut Self| {
                let (start, bytes) = this.size_in(part.claim, Direction::Told);
                if matches!(part.claim.kind, ExprKind::IsString(..)) {
                    this.promise(Formula::less(0, &bytes) & this.program.target.size.range().constrain(bytes.clone()));
                }
                this.promise_room(&start, &bytes, start_of(part.claim).is_none_or(is_shifted), part.claim.span);
            };
            // Pointers that are subtracted are in one object, or the claim would not hold. Arithmetic may have any result.
            let may_be_open = part.claim.any(|own| matches!(own.kind, ExprKind::Binary(op, ..) if !is_total(op)));
            let is_cut = part.guards.is_empty()
                && !may_be_open
                && part.claim.any(|own| matches!(own.kind, ExprKind::Distance { .. }));
            self.under(&part, promise, |this| this.promise((!is_cut).into()));
        }
        self.only_promises = outer;
    }

    fn check_sizes(&mut self, condition: &'a Expr, site: Site) {
        for part in parts_of(condition).into_iter().filter(|part| is_size(part.claim)) {
            let check = |this: &mut Self| {
                let (start, bytes) = this.size_in(part.claim, Direction::Telling);
                if matches!(part.claim.kind, ExprKind::IsString(..)) {
                    let (has_end, has_none) = this.fork(Formula::less(0, &bytes));
                    this.here = has_none;
                    this.may_break(site, Subject::Terminator);
                    this.here = has_end;
                }
                this.check_room(&start, bytes, site);
            };
            self.under(&part, check, |this| this.may_break(site, Subject::NotUnderstood));
        }
    }

    /// The start and the length of the bytes that a predicate is about.
    pub(crate) fn size_in(&mut self, predicate: &'a Expr, direction: Direction) -> (Pointer, Linear) {
        match &predicate.kind {
            ExprKind::Valid(stretch, _) => {
                let (start, bytes, _) = self.stretch(stretch);
                (start, bytes)
            }
            _ => {
                let start = self.pointer_value(start_of(predicate).unwrap_or(predicate));
                let distance = self.terminator_of(&start, predicate.span, direction);
                (start, Linear::from(distance) + 1)
            }
        }
    }

    /// Builds something for the runs that pass the guards. Where any of that is undefined, they go on by `otherwise`.
    fn under(&mut self, part: &Part<'a>, build: impl FnOnce(&mut Self), otherwise: impl FnOnce(&mut Self)) {
        let guarded = |this: &mut Self| {
            let mut others = Vec::new();
            for (guard, outcome) in &part.guards {
                let (holds, fails) = this.negatable(|this| this.branch(guard));
                this.here = if *outcome { holds } else { fails };
                others.push(if *outcome { fails } else { holds });
            }
            build(this);
            others.into_iter().for_each(|other| this.here = this.merge(this.here, other));
        };
        let outer = std::mem::replace(&mut self.is_in_claim, true);
        self.unevaluated(guarded, otherwise);
        self.is_in_claim = outer;
    }

    /// The bytes that a call of the function is to allocate, if it is said to and the arguments are numbers.
    pub(crate) fn allocated_by(&mut self, id: FunctionId, arguments: &[Value]) -> Option<Linear> {
        let allocation = self.program.functions[id].allocation.as_ref().filter(|_| self.survey.measures)?;
        let bytes = self.product(arguments, &allocation.factors)?;
        Some(self.copy_of(bytes))
    }

    /// The result of such a call. A body that is held to the size has a check of its own, where it returns.
    pub(crate) fn allocated(&mut self, id: FunctionId, result: Value, bytes: &Linear, span: Span) -> Value {
        let (function, block) = (&self.program.functions[id], self.pointer(result, span));
        let is_trusted = function.code().is_none() || function.allocation.as_ref().is_some_and(|own| own.is_trusted);
        let block = self.block_of(block, bytes, span);
        self.reliances.push((
            self.here,
            if is_trusted { Reliance::Allocator(function.name.to_string()) } else { Reliance::Bounds },
        ));
        Value::Pointer(block)
    }

    /// Checks what the function of the current frame returns against what it was to allocate.
    pub(crate) fn check_allocation(&mut self, result: &Value, span: Span) {
        let (Some(bytes), Value::Pointer(block)) = (self.frame.allocated.clone(), result) else { return };
        let words = format!("`{}` returns a block of the size that its `alloc_size` says", self.frame.function.name);
        if let Some(site) = self.site_of_claim(span, &words) {
            self.check_room(block, bytes, site);
        }
    }
}

fn is_total(op: BinaryOp) -> bool {
    matches!(op, BinaryOp::Add | BinaryOp::Subtract | BinaryOp::Multiply)
}

fn is_size(claim: &Expr) -> bool {
    matches!(claim.kind, ExprKind::Valid(..) | ExprKind::IsString(..))
}

/// Whether it is about values alone.
fn is_plain(claim: &Expr) -> bool {
    !claim.speaks_of_sizes() && !claim.any(|part| matches!(part.kind, ExprKind::Separated(_)))
}

/// Whether a pointer may differ from the one that it is computed from.
fn is_shifted(start: &Expr) -> bool {
    match &start.uncast().kind {
        ExprKind::Offset { base, count, .. } => !count.is_null() || is_shifted(base),
        ExprKind::Read(_) | ExprKind::Temporary(_) => false,
        _ => true,
    }
}

fn start_of(size: &Expr) -> Option<&Expr> {
    match &size.kind {
        ExprKind::Valid(stretch, _) => Some(&stretch.start),
        ExprKind::IsString(start, _) => Some(start),
        _ => None,
    }
}

/// Takes a claim apart, as far as that brings its sizes to the top. They lose the guards that they do not need.
fn parts_of(condition: &Expr) -> Vec<Part<'_>> {
    let (mut parts, mut pending) = (Vec::new(), vec![(Vec::new(), condition)]);
    while let Some((mut guards, claim)) = pending.pop() {
        let with = |guard, outcome| [guards.clone(), conjuncts(guard, outcome)].concat();
        match &claim.kind {
            _ if is_plain(claim) => parts.push(Part { guards, claim }),
            ExprKind::And(left, right) => pending.extend([(guards.clone(), &**right), (guards, left)]),
            ExprKind::Or(left, right) if is_plain(left) => pending.push((with(left, false), right)),
            ExprKind::Or(left, right) if is_plain(right) => pending.push((with(right, false), left)),
            ExprKind::Choose(test, Some(then), otherwise) if is_plain(test) => {
                pending.extend([(with(test, false), &**otherwise), (with(test, true), then)]);
            }
            ExprKind::Convert(operand) if is_truth(operand) => pending.push((guards, operand)),
            ExprKind::Valid(..) | ExprKind::IsString(..) => {
                // A distance from null would be undefined.
                let has_distance = claim.any(|own| matches!(own.kind, ExprKind::Distance { .. }));
                guards.retain(|guard| has_distance || !is_needless(*guard, claim));
                parts.push(Part { guards, claim });
            }
            _ => {}
        }
    }
    parts
}

fn is_truth(value: &Expr) -> bool {
    is_size(value)
        || matches!(value.kind, ExprKind::And(..) | ExprKind::Or(..) | ExprKind::Not(_) | ExprKind::Compare(..))
}

fn conjuncts(condition: &Expr, outcome: bool) -> Vec<Guard<'_>> {
    match (&condition.kind, outcome) {
        (ExprKind::Not(operand), _) => conjuncts(operand, !outcome),
        (ExprKind::And(left, right), true) | (ExprKind::Or(left, right), false) => {
            [conjuncts(left, outcome), conjuncts(right, outcome)].concat()
        }
        _ => vec![(condition, outcome)],
    }
}

/// Whether a guard says only that a pointer on the way to the bytes is not null, or that there are any.
fn is_needless((guard, outcome): Guard, size: &Expr) -> bool {
    let tested = match (&guard.kind, outcome) {
        (ExprKind::Compare(Comparison::NotEqual | Comparison::Greater, value, zero), true)
        | (ExprKind::Compare(Comparison::Equal | Comparison::AtMost, value, zero), false)
            if zero.is_null() =>
        {
            value
        }
        (ExprKind::Compare(Comparison::NotEqual | Comparison::Less, zero, value), true)
        | (ExprKind::Compare(Comparison::Equal, zero, value), false)
            if zero.is_null() =>
        {
            value
        }
        (_, true) => guard,
        _ => return false,
    };
    match &size.kind {
        _ if tested.ty.is_pointer() => start_of(size).is_some_and(|start| leads_to(tested, start)),
        ExprKind::Valid(stretch, _) => is_count_of(tested, stretch),
        _ => false,
    }
}

/// Whether `start` is the pointer, or is found by following it.
fn leads_to(pointer: &Expr, start: &Expr) -> bool {
    is_same(pointer, start)
        || match &start.uncast().kind {
            ExprKind::Offset { base, .. } => leads_to(pointer, base),
            ExprKind::Read(place) => {
                place.outwards().any(|part| matches!(&part.kind, PlaceKind::Pointee(own) if leads_to(pointer, own)))
            }
            _ => false,
        }
}

/// Whether the stretch starts at its pointer, and has a positive multiple of this many bytes.
fn is_count_of(count: &Expr, Stretch { start, bytes }: &Stretch) -> bool {
    let is_shifted = matches!(&start.kind, ExprKind::Offset { count, .. } if !count.is_null());
    !is_shifted && multiple(bytes, count).is_some_and(|(factor, rest)| factor.is_positive() && rest.is_zero())
}

/// A sum as a factor of `count` and a constant.
fn multiple(sum: &Expr, count: &Expr) -> Option<(Int, Int)> {
    use BinaryOp::{Add, Multiply, Subtract};
    let is_exact = sum.ty.as_integer().is_some_and(|ty| ty.range().ends().is_none());
    match &sum.kind {
        _ if is_same(sum, count) => Some((Int::ONE, Int::ZERO)),
        ExprKind::Constant(value) => Some((Int::ZERO, value.clone())),
        ExprKind::Convert(operand) if is_exact => multiple(operand, count),
        ExprKind::Binary(op, left, right) if is_exact => match (op, multiple(left, count)?, multiple(right, count)?) {
            (Add, (a, b), (c, d)) => Some((a + c, b + d)),
            (Subtract, (a, b), (c, d)) => Some((a - c, b - d)),
            (Multiply, (a, b), (c, d)) if a.is_zero() || c.is_zero() => Some((&a * &d + &b * &c, b * d)),
            _ => None,
        },
        _ => None,
    }
}

/// Whether both read one variable or member.
fn is_same(one: &Expr, other: &Expr) -> bool {
    fn read(value: &Expr) -> Option<&porous_ir::Place> {
        match &value.uncast().kind {
            ExprKind::Read(place) => Some(place),
            ExprKind::Convert(operand)
                if value.ty.as_integer()?.range().includes(&operand.ty.as_integer()?.range()) =>
            {
                read(operand)
            }
            _ => None,
        }
    }
    let is_alike = |parts: (&porous_ir::Place, &porous_ir::Place)| match (&parts.0.kind, &parts.1.kind) {
        (PlaceKind::Variable(one), PlaceKind::Variable(other)) => one == other,
        (PlaceKind::Member(_, one), PlaceKind::Member(_, other)) => one.offset == other.offset,
        (PlaceKind::Pointee(one), PlaceKind::Pointee(other)) => is_same(one, other),
        _ => false,
    };
    read(one)
        .zip(read(other))
        .is_some_and(|(one, other)| one.ty.kind == other.ty.kind && one.outwards().zip(other.outwards()).all(is_alike))
}
