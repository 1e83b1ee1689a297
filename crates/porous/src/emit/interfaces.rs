//! The facts about calls that the checker has accepted and some system relies on, function by function.

use std::collections::BTreeMap;
use std::fmt::Write;

use itertools::Itertools;
use porous_lds::Callee;
use porous_math::Formula;
use porous_model::{NamedFact, Reliance, Start};

use crate::driver::{Analysed, Layer};
use crate::explain::{Moment, written};
use crate::places::Places;
use crate::program::{Build, Program};

#[derive(Default)]
struct Facts<'a> {
    common: Option<&'a NamedFact>,
    cases: Vec<&'a NamedFact>,
    summary: Option<&'a NamedFact>,
    /// It also runs in calls that no system lists, of which its precondition says nothing.
    has_other_calls: bool,
}

pub(super) fn listing(program: &Program, Build { number, ir, .. }: &Build) -> String {
    let places = Places::new(program.sources.iter().map(|source| source.text.clone()).collect());
    let mut text = String::new();
    for (callee, facts) in gather(program.systems.iter().filter(|own| own.entry.build == *number)) {
        let (function, clauses) = (&ir.functions[callee], facts.clauses());
        if clauses.is_empty() {
            continue;
        }
        let (start, end) = (places.of(function.name_span), places.of(function.span));
        let parameters = function.locals[..function.parameters].iter().map(|own| &own.name).join(", ");
        let _ = writeln!(
            text,
            "{}:{}:{}-{}:{}: {}({parameters})\n{}",
            program.sources[start.source].name,
            start.line,
            start.column,
            end.end_line,
            end.end_column,
            function.name,
            clauses.concat()
        );
    }
    text
}

fn gather<'a>(systems: impl Iterator<Item = &'a Analysed>) -> BTreeMap<Callee, Facts<'a>> {
    let mut all: BTreeMap<Callee, Facts> = BTreeMap::new();
    for Analysed { entry, layer, .. } in systems {
        let is_own_start = matches!(entry.start, Start::Program | Start::Inputs | Start::Unknown);
        all.entry(entry.function).or_default().has_other_calls |= is_own_start;
        for (_, reliance) in &entry.reliances {
            match reliance {
                Reliance::Summary(fact) => all.entry(fact.callee).or_default().summary = Some(fact),
                Reliance::Arguments(fact) if *layer == Layer::Case => {
                    all.entry(fact.callee).or_default().cases.push(fact);
                }
                Reliance::Arguments(fact) => all.entry(fact.callee).or_default().common = Some(fact),
                _ => {}
            }
        }
    }
    all
}

impl Facts<'_> {
    fn clauses(&self) -> Vec<String> {
        let line = |fact: &Formula, of: &NamedFact, moment| {
            let keyword = if moment == Moment::Start { "requires" } else { "ensures" };
            format!("  {keyword} {};\n", written(fact, of, moment))
        };
        let each = |of: &NamedFact, moment| of.fact.conjuncts().iter().map(|own| line(own, of, moment)).collect_vec();
        let mut clauses = Vec::new();
        if !self.has_other_calls {
            let choice = Formula::any(self.cases.iter().map(|case| case.fact.clone()));
            clauses.extend(self.common.into_iter().flat_map(|common| each(common, Moment::Start)));
            clauses.extend(self.cases.first().map(|first| line(&choice, first, Moment::Start)));
        }
        clauses.extend(self.summary.into_iter().flat_map(|summary| each(summary, Moment::End)));
        clauses
    }
}
