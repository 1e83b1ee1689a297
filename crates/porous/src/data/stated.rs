//! The invariants that the source or the contracts state, as clauses for the checker. None is relied on unless it is kept.

use porous_effects::{Closer, Leak, Member};
use porous_ir::{BinaryOp, Claim, Comparison, DataClaim, Expr, ExprKind, PlaceKind, Program, Variable};
use porous_math::{Formula, Int, Linear, Var};
use porous_source::{Cause, Subject};

use super::proposals::positions;
use super::{Proposal, Unkept};

/// Reads claims about one datum.
#[derive(Default)]
struct Reader {
    members: Vec<Member>,
    measures: bool,
}

pub(super) fn propose(program: &Program, closer: &Closer, measures: bool, unkept: &mut Vec<Unkept>) -> Vec<Proposal> {
    let of = |claim: &DataClaim| claim.of.as_ref().map(|own| own.kind.clone());
    let mut groups: Vec<Vec<&DataClaim>> = Vec::new();
    for claim in program.data_claims.iter().filter(|own| own.whole(program).is_none()) {
        match groups.iter_mut().find(|group| of(claim).is_some() && of(group[0]) == of(claim)) {
            Some(group) => group.push(claim),
            None => groups.push(vec![claim]),
        }
    }
    let propose = |group: Vec<&DataClaim>| {
        let (mut reader, mut stated) = (Reader { measures, ..Reader::default() }, Vec::<(Claim, Formula)>::new());
        let is_of_pointers = group[0].of.as_ref().is_some_and(|own| own.is_pointer());
        for DataClaim { claim, .. } in &group {
            match (claim.obstacle.is_none() && !is_of_pointers)
                .then(|| reader.formula(&claim.condition, true))
                .flatten()
            {
                Some(formula) => {
                    stated.extend(formula.conjuncts().iter().map(|clause| (claim.clone(), clause.clone())));
                }
                None => unkept.push(Unkept::new(
                    claim,
                    claim.obstacle.clone().unwrap_or(Cause { span: claim.span, subject: Subject::NotUnderstood }),
                )),
            }
        }
        let datum = match (&group[0].of, &reader.members[..]) {
            (_, []) => {
                let broken = stated.iter().filter(|(_, clause)| !clause.is_true());
                unkept.extend(
                    broken.map(|(claim, _)| Unkept::new(claim, Cause { span: claim.span, subject: Subject::Unkept })),
                );
                return None;
            }
            (Some(ty), _) => closer.of_type(ty, reader.members),
            (None, [only]) if only.example.ty.is_volatile => closer.always(only.clone()),
            (None, _) => closer.statics(reader.members),
        };
        let refuse = |Leak(span): &Leak| {
            unkept.extend(
                stated.iter().map(|(claim, _)| Unkept::new(claim, Cause { span: *span, subject: Subject::Writer })),
            );
        };
        let datum = datum.inspect_err(refuse).ok()?;
        let (stated, clauses) = stated.into_iter().unzip();
        Some(Proposal { datum, clauses, stated, is_asked: Vec::new() })
    };
    groups.into_iter().filter_map(propose).collect()
}

impl Reader {
    /// A size may stand only where it `is_asserted`.
    fn formula(&mut self, claim: &Expr, is_asserted: bool) -> Option<Formula> {
        Some(match &claim.kind {
            ExprKind::And(left, right) => self.formula(left, is_asserted)? & self.formula(right, is_asserted)?,
            // Null has room without a limit.
            ExprKind::Or(left, right)
                if let ExprKind::Valid(stretch, _) = &right.kind
                    && is_null_test(left, &stretch.start) =>
            {
                self.formula(right, is_asserted)?
            }
            ExprKind::Or(left, right) => self.formula(left, is_asserted)? | self.formula(right, is_asserted)?,
            ExprKind::Not(operand) => !self.formula(operand, false)?,
            ExprKind::Compare(comparison @ (Comparison::Equal | Comparison::NotEqual), left, zero)
                if let ExprKind::Binary(BinaryOp::Remainder, sum, modulus) = &left.kind
                    && zero.is_null() =>
            {
                let modulus = self.sum(modulus)?.as_constant().filter(|own| own.is_positive())?.clone();
                let divides = Formula::divisible(&modulus, self.sum(sum)?);
                if *comparison == Comparison::Equal { divides } else { !divides }
            }
            ExprKind::Compare(comparison, left, right) => {
                let (left, right) = (self.sum(left)?, self.sum(right)?);
                match comparison {
                    Comparison::Equal => Formula::equal(left, right),
                    Comparison::NotEqual => !Formula::equal(left, right),
                    Comparison::Less => Formula::less(left, right),
                    Comparison::AtMost => Formula::at_most(left, right),
                    Comparison::Greater => Formula::less(right, left),
                    Comparison::AtLeast => Formula::at_most(right, left),
                }
            }
            // That part is for the checks on accesses.
            ExprKind::Valid(..) if is_asserted && !self.measures => Formula::TRUE,
            ExprKind::Valid(stretch, _) if is_asserted => {
                let (start, bytes) = (self.sum(&stretch.start)?, self.sum(&stretch.bytes)?);
                let [(pointer, _)] = start.terms() else { return None };
                // An empty range says nothing of where it starts.
                let is_shifted =
                    matches!(stretch.start.uncast().kind, ExprKind::Offset { .. }) && !start.constant.is_zero();
                let is_empty = if is_shifted { Formula::at_most(&bytes, 0) } else { Formula::FALSE };
                let least_behind = if is_shifted { -&start.constant } else { Int::ZERO };
                is_empty
                    | (Formula::at_most(least_behind, Var(pointer.0 + 1))
                        & Formula::at_most(bytes + &start.constant, Var(pointer.0 + 2)))
            }
            _ => !Formula::equal(self.sum(claim)?, 0),
        })
    }

    fn sum(&mut self, value: &Expr) -> Option<Linear> {
        let is_exact = value.ty.as_integer().is_some_and(|ty| ty.range().ends().is_none());
        Some(match &value.kind {
            _ if value.is_null() => Linear::default(),
            ExprKind::Constant(number) => number.into(),
            ExprKind::Convert(operand) if is_exact || (value.ty.is_pointer() && operand.ty.is_pointer()) => {
                self.sum(operand)?
            }
            ExprKind::Read(place) if place.root().is_some() => {
                self.position(Member::of(place).filter(|own| !own.is_in_array())?).into()
            }
            // An array at the end of the struct has the struct's own room.
            ExprKind::Address(place)
                if let PlaceKind::Member(whole, field) = &place.kind
                    && matches!(whole.kind, PlaceKind::Variable(Variable::Local(_))) =>
            {
                let example = porous_ir::Place { ty: value.ty.clone(), ..porous_ir::Place::clone(whole) };
                Linear::from(self.position(Member { global: None, part: None, example })) + Int::from(field.offset / 8)
            }
            ExprKind::Offset { base, count, stride } => self.sum(base)? + self.sum(count)? * &Int::from(*stride),
            ExprKind::Distance { to, from, stride: 1 } => self.sum(to)? - self.sum(from)?,
            ExprKind::Binary(op, left, right) if is_exact => match (op, self.sum(left)?, self.sum(right)?) {
                (BinaryOp::Add, left, right) => left + right,
                (BinaryOp::Subtract, left, right) => left - right,
                (BinaryOp::Multiply, left, right) => match left.as_constant() {
                    Some(factor) => right * factor,
                    None => left * right.as_constant()?,
                },
                _ => return None,
            },
            _ => return None,
        })
    }

    fn position(&mut self, member: Member) -> Var {
        let at = self.members.iter().position(|own| own.is_same_as(&member)).unwrap_or(self.members.len());
        self.members.extend((at == self.members.len()).then_some(member));
        positions(self.members.iter().map(|own| &own.example.ty), self.measures)[at]
    }
}

/// Whether a condition is that the pointer is null from which `start` is counted.
fn is_null_test(condition: &Expr, start: &Expr) -> bool {
    let ExprKind::Compare(Comparison::Equal, pointer, null) = &condition.kind else { return false };
    let member = |value: &Expr| if let ExprKind::Read(place) = &value.uncast().kind { Member::of(place) } else { None };
    let base = if let ExprKind::Offset { base, .. } = &start.kind { base } else { start };
    null.is_null() && member(pointer).zip(member(base)).is_some_and(|(one, other)| one.is_same_as(&other))
}
