//! Linear ranking functions, one for each node, by Farkas' lemma.
//!
//! Over the rationals, `c ≥ 0` follows from some `eₖ ≥ 0` just if c − Σ λₖ eₖ is a constant that is not negative, for
//! some λₖ ≥ 0. So the unknown coefficients of c are those of a linear program. With several phases, the first function
//! falls, each further one falls once the one before is negative, and the last is not negative.

use std::collections::{BTreeMap, BTreeSet};

use porous_certify::termination::Way;
use porous_math::{Budget, Formula, Int, Linear, Var};
use porous_solver::LinearProgram;

use super::guesses::Clues;

/// A term whose coefficients, and whose constant under `None`, are terms in the unknowns of a program.
type OpenTerm = BTreeMap<Option<Var>, Linear>;

pub(super) struct Template<'a> {
    ways: &'a [Way],
    variables: Vec<Var>,
    /// For each way, terms that are not negative.
    premises: Vec<Vec<Linear>>,
}

impl<'a> Template<'a> {
    pub(super) fn new(ways: &'a [Way], clues: &Clues) -> Template<'a> {
        let premises = |way: &Way| {
            let ends = clues.variables.iter().flat_map(|var| way.after(&(*var).into()).variables().collect::<Vec<_>>());
            let (linked, mentioned) = way.bearing_on(ends.chain(clues.variables.iter().copied()).collect());
            let ranges = clues.relaxed.in_range(mentioned);
            let atoms = linked.into_iter().chain(ranges.conjuncts()).filter_map(Formula::as_atom);
            let atoms = atoms.filter(|atom| !atom.variables().any(|var| clues.ghosts.include(var)));
            atoms.flat_map(|atom| atom.inequalities()).collect::<BTreeSet<Linear>>().into_iter().collect()
        };
        Template {
            ways,
            variables: clues.variables.iter().copied().collect(),
            premises: ways.iter().map(premises).collect(),
        }
    }

    /// That of the first phase, which no way lets grow. `falls` picks the ways, by position, that must make progress.
    pub(super) fn first_function(
        &self,
        phases: usize,
        falls: &dyn Fn(usize) -> bool,
        budget: &Budget,
    ) -> Option<BTreeMap<usize, Linear>> {
        let multipliers: usize = self.premises.iter().map(|own| (phases + 1) * own.len()).sum();
        budget.spend(multipliers * (20 + self.ways.len() * self.variables.len())).ok()?;
        let mut program = LinearProgram::default();
        let nodes: BTreeSet<usize> = self.ways.iter().map(|way| way.from).collect();
        let mut unknowns = || (0..=self.variables.len()).map(|_| program.unknown()).collect::<Vec<Var>>();
        let functions: Vec<BTreeMap<usize, Vec<Var>>> =
            (0..phases).map(|_| nodes.iter().map(|node| (*node, unknowns())).collect()).collect();
        for (number, (way, premises)) in self.ways.iter().zip(&self.premises).enumerate() {
            let before =
                |phase: usize, term: &mut OpenTerm| self.add(term, &functions[phase][&way.from], 1, |var| var.into());
            for (phase, function) in functions.iter().enumerate() {
                let mut fall = OpenTerm::new();
                before(phase, &mut fall);
                self.add(&mut fall, &function[&way.to], -1, |var| way.after(&var.into()));
                if falls(number) {
                    phase.checked_sub(1).into_iter().for_each(|earlier| before(earlier, &mut fall));
                    fall.entry(None).or_default().constant -= Int::ONE;
                }
                require(&mut program, premises, fall);
            }
            if falls(number) {
                let mut last = OpenTerm::new();
                before(phases - 1, &mut last);
                require(&mut program, premises, last);
            }
        }
        let values = program.scaled_solution(budget).ok()??;
        let value = |unknown: &Var| values[unknown.index()].clone();
        let divisor = Int::gcd_of(&functions[0].values().flatten().map(value).collect::<Vec<_>>()).max(Int::ONE);
        let solved = |own: &[Var]| {
            Linear::from_coordinates(
                &self.variables,
                &own.iter().map(|unknown| value(unknown).div_floor(&divisor)).collect::<Vec<_>>(),
            )
        };
        Some(functions[0].iter().map(|(node, own)| (*node, solved(own))).collect())
    }

    /// Adds a function with these unknown coefficients, at the given values of the variables.
    fn add(&self, term: &mut OpenTerm, unknowns: &[Var], sign: i64, value_of: impl Fn(Var) -> Linear) {
        let values = self.variables.iter().map(|var| value_of(*var)).chain([Linear::from(1)]);
        for (unknown, value) in unknowns.iter().zip(values) {
            add_multiple(term, *unknown, &(value * &Int::from(sign)));
        }
    }
}

fn add_multiple(term: &mut OpenTerm, unknown: Var, value: &Linear) {
    for (var, coefficient) in value.terms().iter().map(|(var, own)| (Some(*var), own)).chain([(None, &value.constant)])
    {
        let sum = term.entry(var).or_default();
        *sum = sum.plus_multiple(coefficient, &unknown.into());
    }
}

/// Requires the premises to imply that the term is not negative.
fn require(program: &mut LinearProgram, premises: &[Linear], mut term: OpenTerm) {
    for premise in premises {
        let multiplier = program.unknown();
        program.require_non_negative(multiplier.into());
        add_multiple(&mut term, multiplier, &-premise);
    }
    for (var, coefficient) in term {
        if var.is_some() { program.require_zero(coefficient) } else { program.require_non_negative(coefficient) }
    }
}
