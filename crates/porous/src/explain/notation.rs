//! Formulas as a C programmer would write them.
//!
//! Negative terms go to the other side and constants stay inside `%`, so the text is right for unsigned and for
//! negative values alike.

use porous_math::{Atom, Formula, Int, Linear, Relation, Var};

pub(super) struct Writer<'a> {
    pub(super) name: &'a dyn Fn(Var) -> String,
    pub(super) is_natural: &'a dyn Fn(Var) -> bool,
}

impl Writer<'_> {
    pub(super) fn formula(&self, formula: &Formula) -> String {
        let (separator, parts) = match formula {
            _ if formula.is_true() => return "1".to_owned(),
            _ if formula.is_false() => return "0".to_owned(),
            Formula::Atom(atom) => return self.atom(atom),
            Formula::And(parts) => (" && ", parts),
            Formula::Or(parts) => (" || ", parts),
        };
        let mut parts: Vec<&Formula> = parts.iter().collect();
        // The facts about one variable stand together, with the lower bound first.
        parts.sort_by_key(|part| {
            part.as_atom().map_or((true, 0, None, false, false), |atom| {
                let expression = atom.expression();
                (
                    false,
                    expression.terms().len(),
                    atom.variables().next(),
                    atom.relation().modulus().is_some(),
                    expression.leads_negative(),
                )
            })
        });
        let texts = parts
            .into_iter()
            .map(|part| if part.size() > 1 { format!("({})", self.formula(part)) } else { self.formula(part) });
        texts.collect::<Vec<_>>().join(separator)
    }

    pub(super) fn sum(&self, expression: &Linear) -> String {
        let mut terms: Vec<(Option<Var>, &Int)> =
            expression.terms().iter().map(|(var, factor)| (Some(*var), factor)).collect();
        terms.extend((terms.is_empty() || !expression.constant.is_zero()).then_some((None, &expression.constant)));
        if let Some(positive) = terms.iter().position(|(_, factor)| factor.is_positive()) {
            terms[..=positive].rotate_right(1);
        }
        let mut text = String::new();
        for (var, factor) in terms {
            text += [["", "-"], [" + ", " - "]][usize::from(!text.is_empty())][usize::from(factor.is_negative())];
            text += &match var {
                None => factor.abs().to_string(),
                Some(var) if factor.is_unit() => (self.name)(var),
                Some(var) => format!("{} * {}", factor.abs(), (self.name)(var)),
            };
        }
        text
    }

    fn atom(&self, atom: &Atom) -> String {
        let expression = atom.expression();
        match atom.relation() {
            Relation::Divisible(modulus) => self.congruence(expression, modulus, true),
            Relation::Indivisible(modulus) => self.congruence(expression, modulus, false),
            Relation::Zero => self.comparison(expression, ["==", "=="]),
            Relation::NonZero => self.comparison(expression, ["!=", "!="]),
            Relation::NonNegative if expression.constant == -1 && expression.terms().len() > 1 => {
                self.comparison(&(expression + 1), [">", "<"])
            }
            Relation::NonNegative => self.comparison(expression, [">=", "<="]),
        }
    }

    /// `expression` against zero, by the first operator, or turned round with the second.
    fn comparison(&self, expression: &Linear, operators: [&str; 2]) -> String {
        let side = |sign: i64| {
            Linear::new(
                expression
                    .terms()
                    .iter()
                    .filter(|(_, factor)| factor.signum() == sign)
                    .map(|(var, factor)| (*var, factor.abs())),
                Int::ZERO,
            )
        };
        let (larger, smaller, constant) = (side(1), side(-1), &expression.constant);
        let is_turned = larger.terms().is_empty() || (operators[0] != operators[1] && !smaller.terms().is_empty());
        let (left, right) = if is_turned { (smaller, larger + constant) } else { (larger, smaller - constant) };
        let (left, right) = match right.constant.is_negative() && !right.terms().is_empty() {
            true => (left - &right.constant, right.with_constant(Int::ZERO)),
            false => (left, right),
        };
        format!("{} {} {}", self.sum(&left), operators[usize::from(is_turned)], self.sum(&right))
    }

    fn congruence(&self, expression: &Linear, modulus: &Int, divides: bool) -> String {
        let (form, residue) = (expression.with_constant(Int::ZERO), (-&expression.constant).modulo(modulus));
        let (dividend, divides, remainder) = match () {
            _ if *modulus == 2 => (form, divides == residue.is_zero(), Int::ZERO),
            _ if form.variables().all(self.is_natural) => (form.map(|factor| factor.modulo(modulus)), divides, residue),
            _ => (form - residue, divides, Int::ZERO),
        };
        let dividend =
            if dividend.as_variable().is_some() { self.sum(&dividend) } else { format!("({})", self.sum(&dividend)) };
        format!("{dividend} % {modulus} {} {remainder}", if divides { "==" } else { "!=" })
    }
}
