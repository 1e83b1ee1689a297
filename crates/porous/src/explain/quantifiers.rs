//! The facts of an invariant that speak of arrays, in ACSL.

use porous_lds::{Loop, System, TableInvariant, Term};
use porous_math::{Formula, Linear, Operation, Operator, Var};

use super::notation::Writer;

const INDEX: Var = TableInvariant::INDEX;

struct Namer<'a> {
    system: &'a System,
    looping: &'a Loop,
    invariant: &'a TableInvariant,
    /// For the index, and for the one within a sum.
    bound: [String; 2],
}

/// Those facts at a loop that speak of tables, each `None` if something in it has no name there.
pub(super) fn facts(system: &System, looping: &Loop, invariant: &TableInvariant) -> Vec<Option<String>> {
    let tables = system.tables.iter().filter_map(|table| Some(&*table.name.as_ref()?.0));
    let taken: Vec<&str> = looping.visible.iter().filter_map(|var| system.name(*var)).chain(tables).collect();
    let plain = ["k", "j", "m"].map(str::to_owned).into_iter().chain((1..).map(|number| format!("k{number}")));
    let mut free = plain.filter(|name| !taken.iter().any(|own| own.split(['.', '-', '[']).next() == Some(name)));
    let namer = Namer { system, looping, invariant, bound: std::array::from_fn(|_| free.next().unwrap_or_default()) };
    let facts = invariant.facts.get(&looping.head).into_iter().flatten();
    facts.filter(|fact| invariant.speaks_of_tables(fact)).map(|fact| namer.fact(fact)).collect()
}

impl Namer<'_> {
    fn fact(&self, fact: &Formula) -> Option<String> {
        let support = self.invariant.support(fact);
        if !support.iter().all(|var| self.name(*var).is_some()) {
            return None;
        }
        let name = |var| self.name(var).unwrap_or_default();
        let writer = Writer { name: &name, types: None };
        if !support.contains(&INDEX) {
            return Some(if fact.size() > 1 { format!("({})", writer.formula(fact)) } else { writer.formula(fact) });
        }
        let (outside, claim): (Vec<Formula>, Vec<Formula>) =
            fact.disjuncts().iter().cloned().partition(|part| part.variables().last() == Some(&INDEX));
        let (inside, claim) = (writer.formula(&!Formula::any(outside)), writer.formula(&Formula::any(claim)));
        Some(format!("(\\forall integer {}; {inside} ==> {claim})", self.bound[0]))
    }

    fn name(&self, var: Var) -> Option<String> {
        let table_name = |table: &usize| {
            let (name, heads) = self.system.tables[*table].name.as_ref()?;
            heads.contains(&self.looping.head).then_some(name)
        };
        match self.invariant.term(var) {
            None if var == INDEX => Some(self.bound[0].clone()),
            None => self.system.name(var).filter(|_| self.looping.visible.contains(&var)).map(str::to_owned),
            Some(Term::Entry(table, index)) => Some(format!("{}[{}]", table_name(table)?, self.sum(index))),
            Some(Term::Sum(table, bound)) => {
                let (last, inner) = (self.sum(&(bound - 1)), &self.bound[1]);
                Some(format!("\\sum(0, {last}, \\lambda integer {inner}; {}[{inner}])", table_name(table)?))
            }
            Some(Term::Operation(Operation { operator, left, right })) => {
                let operand = |own: &Linear| {
                    let is_single =
                        own.as_variable().is_some() || own.as_constant().is_some_and(|value| !value.is_negative());
                    if is_single { self.sum(own) } else { format!("({})", self.sum(own)) }
                };
                match operator {
                    Operator::Product => Some(format!("{} * {}", operand(right), operand(left))),
                    Operator::Quotient => Some(format!("({} / ({}))", operand(left), self.sum(right))),
                    _ => None,
                }
            }
        }
    }

    fn sum(&self, expression: &Linear) -> String {
        Writer { name: &|var| self.name(var).unwrap_or_default(), types: None }.sum(expression)
    }
}
