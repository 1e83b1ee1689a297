//! Where the search meets operations that are not linear: it hands its bounds to the algebra, and takes what follows.

use porous_math::{Exhausted, Formula, Int, Linear, Model, Operation, Var};

use super::{Active, Form, Node, Search};
use crate::algebra::{self, Bounded, Consequence};
use crate::reasons::{Outcome, Reasons, Tag};
use crate::simplex::{Bound, Side};

/// A narrower bound can make an equation, and that narrow further bounds. It can also go on for ever.
const MAX_NARROWINGS: usize = 4;

impl Search<'_> {
    fn sum(&self, terms: &[(usize, Int)]) -> Linear {
        Linear::new(terms.iter().map(|(unknown, factor)| (self.names[*unknown], factor.clone())), Int::ZERO)
    }

    fn bounded(&self, active: &Active) -> Bounded {
        let bounds = Side::BOTH.map(|side| self.simplex.bound(active.variable, side).cloned());
        Bounded { sum: self.sum(&active.terms), bounds }
    }

    fn bounds(&self) -> Result<Vec<Bounded>, Exhausted> {
        let bounds: Vec<Bounded> = self.bounded_forms().map(|active| self.bounded(active)).collect();
        self.budget.spend(bounds.iter().map(|bounded| 12 + 3 * bounded.sum.terms().len()).sum())?;
        Ok(bounds)
    }

    /// The outcome, if there is a step that needs no whole solution. Those are dear to find among many monomials.
    pub(super) fn without_solution(&mut self, tag: Tag) -> Result<Option<Result<Model, Reasons>>, Exhausted> {
        if let Some(reasons) = self.algebraic_conflict()? {
            return Ok(Some(Err(reasons)));
        }
        if let Err(reasons) = self.simplex.solve(self.budget)? {
            return Ok(Some(Err(reasons)));
        }
        let open = |(at, (node, _)): (usize, &(Node, _))| match node {
            Node::Any(cases) => {
                Some((cases.iter().filter(|case| self.refutation(case).is_none()).count(), cases.len(), at))
            }
            _ => None,
        };
        self.budget.spend(12 * self.waiting.len())?;
        if let Some((.., at)) =
            self.waiting.iter().enumerate().filter_map(open).filter(|own| own.0 < 2 || own.1 == 2).min()
        {
            return self.split_waiting(at, tag).map(Some);
        }
        let Some(split) = algebra::few_values(&self.bounds()?, &self.definitions.monomials) else { return Ok(None) };
        let node = self.compile(&split);
        self.split(&node, None, tag).map(Some)
    }

    /// Why the current bounds cannot hold, if algebra alone shows that. It may narrow them on the way.
    fn algebraic_conflict(&mut self) -> Result<Option<Reasons>, Exhausted> {
        for _ in 0..MAX_NARROWINGS {
            let (bounds, monomials) = (self.bounds()?, &self.definitions.monomials);
            self.algebra.update(&bounds, monomials, self.budget);
            match self.algebra.narrowed(&bounds, monomials, self.budget)? {
                Ok(narrowed) if narrowed.is_empty() => break,
                Ok(narrowed) if let Err(reasons) = self.conclude_all(&narrowed) => return Ok(Some(reasons)),
                Ok(_) => {}
                Err(reasons) => return Ok(Some(reasons)),
            }
        }
        for (node, origin) in self.waiting.clone() {
            if let Some(reasons) = self.algebraic_refutation(&node)? {
                return Ok(Some(reasons.with(&Reasons::of(origin))));
            }
        }
        Ok(None)
    }

    /// The same for a disjunction of bounds that waits. That is how the denial of an equation is refuted with no split.
    fn algebraic_refutation(&mut self, node: &Node) -> Result<Option<Reasons>, Exhausted> {
        self.budget.spend(4)?;
        let (form, side, value) = match node {
            Node::Bound(form, side, value) => (*form, *side, value),
            Node::All(_) => return Ok(None),
            Node::Any(cases) => {
                let mut all = Reasons::default();
                for case in cases.iter() {
                    let Some(reasons) = self.algebraic_refutation(case)? else { return Ok(None) };
                    all.add(&reasons);
                }
                return Ok(Some(all));
            }
        };
        let (Form { terms, modulus }, active) = &self.forms[form];
        if !terms.iter().any(|(unknown, _)| self.definitions.monomials.is_product(self.names[*unknown])) {
            return Ok(None);
        }
        if modulus.is_some() && active.is_none() {
            self.activate(form);
        }
        let mut bounded = match &self.forms[form] {
            (_, Some(active)) => self.bounded(active),
            (form, None) => Bounded { sum: self.sum(&form.terms), bounds: [None, None] },
        };
        bounded.bounds[side as usize] = Some(Bound { value: value.clone(), reasons: Reasons::default() });
        Ok(self.algebra.narrowed(&[bounded], &self.definitions.monomials, self.budget)?.err())
    }

    /// Begins the search with the equations that the first bounds hide.
    pub(super) fn start_with_products(&mut self, tag: Tag) -> Outcome<Model> {
        if let Some(reasons) = self.algebraic_conflict()? {
            return Ok(Err(reasons));
        }
        if let Err(reasons) = self.simplex.solve(self.budget)? {
            return Ok(Err(reasons));
        }
        let values = self.unknowns.iter().map(|variable| self.simplex.value(*variable));
        let nearby: Model =
            self.names.iter().copied().zip(values.map(|(above, below)| above.div_round(&below))).collect();
        let equations = self.hidden_equations(&nearby, tag)?;
        self.search_with(equations, tag)
    }

    /// Goes on from a solution that gets an operation wrong, with the most general facts that rule it out.
    pub(super) fn refine(&mut self, wrong: (Var, Operation), model: &Model, tag: Tag) -> Outcome<Model> {
        let lemma = match self.definitions.congruence_lemma(model) {
            Some(lemma) => lemma,
            None => match self.consequences(model, tag)? {
                consequences if !consequences.is_empty() => return self.search_with(consequences, tag),
                _ => self.definitions.lemma_against(wrong, model, self.budget)?,
            },
        };
        let node = self.compile(&lemma);
        self.split(&node, None, tag)
    }

    fn consequences(&mut self, model: &Model, tag: Tag) -> Result<Vec<Consequence>, Exhausted> {
        if !self.definitions.has_products() {
            return Ok(Vec::new());
        }
        let bounds = self.bounds()?;
        self.algebra.update(&bounds, &self.definitions.monomials, self.budget);
        let mut found = self.algebra.identities(&mut self.definitions.monomials, model, self.budget)?;
        if found.is_empty() {
            found = self.hidden_equations(model, tag)?;
        }
        if found.is_empty() {
            found = algebra::products(&bounds, &self.definitions.monomials, model, self.budget)?;
        }
        Ok(found)
    }

    /// Equations that the bounds imply without stating them: of a factor, or of a sum of factors that is at its bound.
    fn hidden_equations(&mut self, model: &Model, tag: Tag) -> Result<Vec<Consequence>, Exhausted> {
        let factors = self.definitions.monomials.factors();
        let is_at_bound = |active: &&Active| {
            let (sum, bound) = (self.sum(&active.terms), |side| self.simplex.bound(active.variable, side));
            sum.terms().len() > 1
                && sum.variables().any(|var| factors.contains(&var))
                && sum.variables().all(|var| !self.definitions.monomials.is_product(var))
                && Side::BOTH.into_iter().filter_map(bound).any(|bound| bound.value == sum.evaluate(model))
        };
        let sums = self.bounded_forms().filter(is_at_bound).map(|active| (active.variable, self.sum(&active.terms)));
        let single = factors.iter().filter_map(|var| Some((self.unknowns[*self.unknown_of.get(var)?], (*var).into())));
        let mut found = Vec::new();
        for (variable, sum) in sums.chain(single).collect::<Vec<(usize, Linear)>>() {
            let value = sum.evaluate(model);
            let is_stated = Side::BOTH.map(|side| self.simplex.bound(variable, side).map(|own| &own.value));
            if is_stated == [Some(&value); 2] {
                continue;
            }
            if let Some(above) = self.why_not(variable, Side::Low, &value + 1, tag)?
                && let Some(below) = self.why_not(variable, Side::High, &value - 1, tag)?
            {
                found.push((Formula::equal(sum, value), above.with(&below)));
            }
        }
        Ok(found)
    }

    /// Why one more bound would leave no rational solution, if it would not.
    fn why_not(&mut self, variable: usize, side: Side, value: Int, tag: Tag) -> Result<Option<Reasons>, Exhausted> {
        let before = self.simplex.checkpoint();
        let outcome = match self.simplex.tighten(variable, side, Bound { value, reasons: Reasons::of(Some(tag)) }) {
            Ok(()) => self.simplex.solve(self.budget),
            conflict => Ok(conflict),
        };
        self.simplex.rollback(before);
        Ok(outcome?.err().map(|mut reasons| {
            reasons.discharge(tag);
            reasons
        }))
    }

    fn search_with(&mut self, consequences: Vec<Consequence>, tag: Tag) -> Outcome<Model> {
        let before = self.simplex.checkpoint();
        let outcome = match self.conclude_all(&consequences) {
            Ok(()) => self.search(tag + 1),
            Err(reasons) => Ok(Err(reasons)),
        };
        self.simplex.rollback(before);
        outcome
    }

    fn conclude_all(&mut self, consequences: &[Consequence]) -> Result<(), Reasons> {
        consequences.iter().try_for_each(|(formula, reasons)| {
            let node = self.compile(formula);
            self.conclude(&node, reasons)
        })
    }

    /// Makes a conjunction of bounds hold. The only disjunction that a consequence can be is the empty one.
    fn conclude(&mut self, node: &Node, reasons: &Reasons) -> Result<(), Reasons> {
        match node {
            Node::Bound(form, side, value) => {
                let variable = self.activate(*form);
                self.simplex.tighten(variable, *side, Bound { value: value.clone(), reasons: reasons.clone() })
            }
            Node::All(parts) => parts.iter().try_for_each(|part| self.conclude(part, reasons)),
            Node::Any(parts) if parts.is_empty() => Err(reasons.clone()),
            Node::Any(_) => Ok(()),
        }
    }
}
