//! Clauses over the positions of an interface or of a datum, in ACSL as their author would have written them.

use itertools::Itertools;
use porous_effects::Datum;
use porous_ir::{Kind, Program};
use porous_math::{Budget, Cancellation, Formula, Int, Interval, Linear, Relation, Var};
use porous_model::{Aspect, Port, named_record};
use porous_solver::Query;

/// The units of work to show that a clause follows from the others.
const WORK_FOR_IMPLICATION: u64 = 200_000;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Voice {
    /// A pointer is said not to be null unless the code tests that.
    Requirement,
    /// Any pointer may be null.
    Invariant,
}

/// Those that do not follow from the others and from the types of the members.
pub(crate) fn essential(clauses: &[Formula], ports: &[Port], datum: &Datum) -> Vec<Formula> {
    let values = (0..).zip(ports).filter(|(_, port)| port.aspect == Aspect::Value).zip(datum.members());
    let range = |member: &porous_effects::Member| member.example.ty.as_integer().map_or(Interval::ALL, |ty| ty.range());
    let ranges = Formula::all(values.map(|((position, _), member)| range(member).constrain(Var(position))));
    let mut kept: Vec<Formula> = clauses.to_vec();
    for clause in clauses.iter().sorted_by_key(|own| std::cmp::Reverse(own.size())) {
        let others = kept.iter().filter(|own| *own != clause).chain([&ranges]);
        if Query::new().given_all(others).implies(clause, &Budget::new(WORK_FOR_IMPLICATION, Cancellation::default()))
            == Ok(true)
        {
            kept.retain(|own| own != clause);
        }
    }
    kept
}

/// One text for each thing that they say. A clause that ACSL cannot say is left out.
pub(crate) fn written(clauses: &[Formula], ports: &[Port], program: &Program, voice: Voice) -> Vec<String> {
    let writer = Writer { ports, program, voice };
    let mut texts: Vec<(Var, String)> = Vec::new();
    for clause in clauses {
        let first = clause
            .variables()
            .into_iter()
            .find(|own| ports[own.index()].aspect != Aspect::Value)
            .or(clause.variables().first().copied());
        texts.extend(first.zip(writer.clause(clause, clauses)));
    }
    texts.sort_by_key(|(first, _)| *first);
    texts.into_iter().map(|(_, text)| text).unique().collect()
}

struct Writer<'a> {
    ports: &'a [Port],
    program: &'a Program,
    voice: Voice,
}

impl Writer<'_> {
    fn clause(&self, clause: &Formula, all: &[Formula]) -> Option<String> {
        let rooms: Vec<Var> =
            clause.variables().into_iter().filter(|own| self.ports[own.index()].aspect != Aspect::Value).collect();
        let aspects: Vec<Aspect> = rooms.iter().map(|own| self.ports[own.index()].aspect).collect();
        let (port, text) = match (&rooms[..], &aspects[..]) {
            ([], _) => return self.guarded(clause, self.values(clause, all)?, None),
            ([room], [Aspect::RoomAhead]) => {
                let sum = clause.as_atom().filter(|atom| *atom.relation() == Relation::NonNegative)?.expression();
                (
                    room,
                    self.size(&self.ports[room.index()], &-sum.without(*room))
                        .filter(|_| sum.coefficient(*room).is_one())?,
                )
            }
            ([room, _], [Aspect::RoomAhead, Aspect::Terminator]) => {
                let port = &self.ports[room.index()];
                let is_plain = port
                    .pointee
                    .as_ref()
                    .and_then(|own| own.as_integer())
                    .is_some_and(|ty| ty.is_signed == self.program.target.has_signed_characters);
                let cast = if is_plain { "" } else { "(char *)" };
                (
                    room,
                    format!(
                        "valid_{}string({cast}{})",
                        if is_constant(port) { "read_" } else { "" },
                        port.spelling.as_ref()?
                    ),
                )
            }
            _ => return None,
        };
        self.guarded(clause, text, Some(&self.ports[port.index()]))
    }

    /// Lets each pointer on the way be null that may be.
    fn guarded(&self, clause: &Formula, text: String, pointer: Option<&Port>) -> Option<String> {
        let ways: Vec<&String> =
            clause.variables().into_iter().flat_map(|own| self.ports[own.index()].way.iter().rev()).collect();
        let named = |name: &String| {
            self.ports.iter().find(|own| own.name == *name && own.aspect == Aspect::Value && !own.is_output)
        };
        let may_be_null =
            |port: &&Port| port.is_optional || (self.voice == Voice::Invariant && !port.name.starts_with('&'));
        let pointers = ways.into_iter().filter_map(named).chain(pointer).filter(may_be_null).unique_by(|own| &own.name);
        let tests =
            pointers.map(|own| Some(format!("{} == \\null", own.spelling.as_ref()?))).collect::<Option<Vec<_>>>()?;
        let is_choice = !tests.is_empty() || clause.disjuncts().len() > 1;
        let text = tests.into_iter().chain([text]).join(" || ");
        Some(if is_choice && self.voice == Voice::Invariant { format!("({text})") } else { text })
    }

    fn size(&self, port: &Port, bytes: &Linear) -> Option<String> {
        let (name, valid) = (port.spelling.as_ref()?, if is_constant(port) { "\\valid_read" } else { "\\valid" });
        let declared = port.pointee.as_ref().filter(|own| own.is_exact() && own.kind != Kind::Void && own.size() > 0);
        let object = port.object.as_ref().filter(|own| declared.is_none_or(|declared| declared.size() < own.size()));
        let object = object.filter(|own| bytes.as_constant().is_some_and(|bytes| *bytes <= Int::from(own.size())));
        if let Some(record) = object.and_then(|own| named_record(self.program, own)) {
            return Some(format!("{valid}(({} *){name})", record.name));
        }
        let unit = declared.map(|own| Int::from(own.size())).filter(|unit| unit.divides(&bytes.content()));
        let (start, unit) = unit.map_or((format!("(char *){name}"), Int::ONE), |unit| (name.clone(), unit));
        Some(match (bytes - 1).map(|part| part.div_floor(&unit)) {
            last if last == Linear::default() => format!("{valid}({start})"),
            last if last.as_constant().is_some_and(Int::is_negative) => return None,
            last => format!("{valid}({start} + (0 .. {}))", self.sum(&last)?),
        })
    }

    /// A lower and an upper bound on one variable make a chain.
    fn values(&self, clause: &Formula, all: &[Formula]) -> Option<String> {
        let Some(atom) = clause.as_atom() else {
            let (separator, parts) =
                if let Formula::And(parts) = clause { (" && ", parts) } else { (" || ", &clause.disjuncts().to_vec()) };
            return Some(parts.iter().map(|part| self.values(part, &[])).collect::<Option<Vec<_>>>()?.join(separator));
        };
        let sum = atom.expression();
        let side = |sign: i64| {
            Linear::new(
                sum.terms().iter().filter(|own| own.1.signum() == sign).map(|(var, own)| (*var, own.abs())),
                Int::ZERO,
            )
        };
        let (greater, less) = (side(1), side(-1));
        Some(match (atom.relation(), sum.terms()) {
            (Relation::NonNegative, [(var, _)]) => {
                let bounds = all
                    .iter()
                    .chain([clause])
                    .filter_map(Formula::as_atom)
                    .filter(|own| *own.relation() == Relation::NonNegative);
                let bounds: Vec<&Linear> =
                    bounds.map(|own| own.expression()).filter(|own| own.variables().eq([*var])).collect();
                let end = |sign: i64| {
                    bounds.iter().filter(|own| own.coefficient(*var) == sign).map(|own| &own.constant).min()
                };
                let (name, is_round) = (self.name(*var)?, |bound: &Int| {
                    bound.bits() < 31 && [4, 10].iter().any(|base| Int::from(*base).divides(bound))
                });
                let high = end(-1)
                    .map(|high| if is_round(&(high + 1)) { format!(" < {}", high + 1) } else { format!(" <= {high}") });
                match (end(1), high) {
                    (Some(low), Some(high)) => format!("{} <= {name}{high}", -low),
                    (Some(low), None) => format!("{name} >= {}", -low),
                    (None, high) => format!("{name}{}", high?),
                }
            }
            (Relation::NonNegative, _) if sum.constant == -1 && greater != Linear::default() => {
                format!("{} < {}", self.sum(&less)?, self.sum(&greater)?)
            }
            (Relation::NonNegative, _) => format!("{} <= {}", self.sum(&less)?, self.sum(&(greater + &sum.constant))?),
            (Relation::Zero, _) => format!("{} == {}", self.sum(&greater)?, self.sum(&(less - &sum.constant))?),
            (Relation::NonZero, _) => format!("{} != {}", self.sum(&greater)?, self.sum(&(less - &sum.constant))?),
            (Relation::Divisible(modulus), _) if let Some(var) = sum.as_variable() => {
                format!("{} % {modulus} == 0", self.name(var)?)
            }
            (Relation::Divisible(_) | Relation::Indivisible(_), _) => return None,
        })
    }

    fn sum(&self, sum: &Linear) -> Option<String> {
        let mut text = String::new();
        let terms = sum.terms().iter().sorted_by_key(|(var, factor)| (factor.is_negative(), !self.is_pointer(*var)));
        for (var, factor) in terms {
            let sign = [["", "-"], [" + ", " - "]][usize::from(!text.is_empty())][usize::from(factor.is_negative())];
            text += &if factor.abs().is_one() {
                format!("{sign}{}", self.name(*var)?)
            } else {
                format!("{sign}{} * {}", factor.abs(), self.name(*var)?)
            };
        }
        Some(match &sum.constant {
            constant if text.is_empty() => constant.to_string(),
            constant if constant.is_zero() => text,
            constant => format!("{text} {} {}", if constant.is_negative() { "-" } else { "+" }, constant.abs()),
        })
    }

    /// An address counts bytes.
    fn name(&self, position: Var) -> Option<String> {
        let port = &self.ports[position.index()];
        let counts_bytes = !self.is_pointer(position)
            || port.pointee.as_ref().is_some_and(|own| own.size() == 1 && own.kind != Kind::Void);
        Some(format!("{}{}", if counts_bytes { "" } else { "(char *)" }, port.spelling.as_ref()?))
    }

    fn is_pointer(&self, position: Var) -> bool {
        self.ports.get(position.index() + 1).is_some_and(|next| next.aspect == Aspect::RoomBehind)
    }
}

fn is_constant(pointer: &Port) -> bool {
    pointer.pointee.as_ref().is_some_and(|own| own.is_const)
}
