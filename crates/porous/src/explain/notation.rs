//! Formulas as a C programmer would write them.
//!
//! Negative terms go to the other side and constants stay inside `%`, so the text is right for unsigned and for
//! negative values alike.

use porous_math::{Atom, Cell, Formula, Int, Linear, Relation, Var};

use super::casts::{self, Fact, Operand};

#[derive(Clone, Copy)]
pub(super) struct Writer<'a> {
    pub(super) name: &'a dyn Fn(Var) -> String,
    pub(super) types: Option<Types<'a>>,
}

/// The types of the variables, for text that C must read rightly.
#[derive(Clone, Copy)]
pub(super) struct Types<'a> {
    /// A variable, in the states of a cell.
    pub(super) operand: &'a dyn Fn(Var, &Cell) -> Operand,
    pub(super) is_natural: &'a dyn Fn(Var) -> bool,
    /// `None` if no variable has a type of C.
    pub(super) int_bits: Option<u64>,
}

impl Writer<'_> {
    pub(super) fn formula(&self, formula: &Formula) -> String {
        self.within(formula, &Cell::default())
    }

    fn within(&self, formula: &Formula, known: &Cell) -> String {
        let bounds = formula.conjuncts().iter().filter_map(Formula::as_atom).filter(|atom| is_plain(atom));
        let is_of_use = matches!(formula, Formula::And(_)) && !formula.atoms().into_iter().all(is_plain);
        let narrowed = is_of_use.then(|| known.meet(&bounds.cloned().collect::<Vec<_>>())).flatten();
        let known = narrowed.as_ref().unwrap_or(known);
        let (separator, parts) = match formula {
            _ if formula.is_true() => return "1".to_owned(),
            _ if formula.is_false() => return "0".to_owned(),
            Formula::Atom(atom) => return self.atom(atom, known),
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
        let texts = parts.into_iter().map(|part| {
            if part.size() > 1 { format!("({})", self.within(part, known)) } else { self.within(part, known) }
        });
        texts.collect::<Vec<_>>().join(separator)
    }

    pub(super) fn sum(&self, expression: &Linear) -> String {
        self.cast_sum(expression, None)
    }

    fn literal(&self, number: &Int) -> String {
        if self.types.is_some_and(|types| types.int_bits.is_some()) {
            casts::literal(number)
        } else {
            number.to_string()
        }
    }

    fn cast(&self, fact: Fact, known: &Cell) -> Option<&'static str> {
        let Types { operand, int_bits, .. } = self.types?;
        casts::needed(fact, &|var| operand(var, known), int_bits?)
    }

    pub(super) fn cast_sum(&self, expression: &Linear, cast: Option<&str>) -> String {
        let name = |var: Var| cast.map_or(String::new(), |ty| format!("({ty})")) + &(self.name)(var);
        let mut terms: Vec<(Option<Var>, &Int)> =
            expression.terms().iter().map(|(var, factor)| (Some(*var), factor)).collect();
        terms.extend((terms.is_empty() || !expression.constant.is_zero()).then_some((None, &expression.constant)));
        if let Some(positive) = terms.iter().position(|(_, factor)| factor.is_positive()) {
            terms[..=positive].rotate_right(1);
        }
        let mut text = String::new();
        for (var, factor) in terms {
            let negates_unsigned = text.is_empty() && factor.is_negative() && factor.bits() == 64 && cast.is_some();
            text += [["", "-"], [" + ", " - "]][usize::from(!text.is_empty())][usize::from(factor.is_negative())];
            text += if negates_unsigned { "(__int128)" } else { "" };
            text += &match var {
                None => self.literal(&factor.abs()),
                Some(var) if factor.is_unit() => name(var),
                Some(var) => format!("{} * {}", self.literal(&factor.abs()), name(var)),
            };
        }
        text
    }

    fn atom(&self, atom: &Atom, known: &Cell) -> String {
        let expression = atom.expression();
        match atom.relation() {
            Relation::Divisible(modulus) => self.congruence(expression, modulus, true, known),
            Relation::Indivisible(modulus) => self.congruence(expression, modulus, false, known),
            Relation::Zero => self.comparison(expression, ["==", "=="], known),
            Relation::NonZero => self.comparison(expression, ["!=", "!="], known),
            Relation::NonNegative if expression.constant == -1 && expression.terms().len() > 1 => {
                self.comparison(&(expression + 1), [">", "<"], known)
            }
            Relation::NonNegative => self.comparison(expression, [">=", "<="], known),
        }
    }

    /// `expression` against zero, by the first operator, or turned round with the second.
    fn comparison(&self, expression: &Linear, operators: [&str; 2], known: &Cell) -> String {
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
        let operator = operators[usize::from(is_turned)];
        let fact = match operator {
            "==" => Fact::Equal(&left, &right),
            "!=" => Fact::Unequal(&left, &right),
            "<" | "<=" => Fact::Ordered(&left, &right),
            _ => Fact::Ordered(&right, &left),
        };
        let is_plain = left.as_variable().is_some() && right.as_constant().is_some_and(|bound| !bound.is_negative());
        let cast = if is_plain { None } else { self.cast(fact, known) };
        let side = |sum: &Linear| match self.cast_sum(sum, cast) {
            // A lone quotient or remainder needs no brackets.
            text if sum.as_variable().is_some() && cast.is_none() && is_division(&text) => {
                text[1..text.len() - 1].to_owned()
            }
            text => text,
        };
        format!("{} {operator} {}", side(&left), side(&right))
    }

    fn congruence(&self, expression: &Linear, modulus: &Int, divides: bool, known: &Cell) -> String {
        let (form, residue) = (expression.with_constant(Int::ZERO), (-&expression.constant).modulo(modulus));
        let (dividend, divides, remainder) = match () {
            _ if *modulus == 2 => (form, divides == residue.is_zero(), Int::ZERO),
            // The modulus is that of a type, and the fact an equation that wraps.
            _ if modulus.bits() > 8 && form.terms().len() > 1 => {
                (expression.clone().map(|n| n.modulo_centred(modulus)), divides, Int::ZERO)
            }
            _ if self.types.is_some_and(|types| form.variables().all(types.is_natural)) => {
                (form.map(|factor| factor.modulo(modulus)), divides, residue)
            }
            _ => (form - residue, divides, Int::ZERO),
        };
        let text = self.cast_sum(&dividend, self.cast(Fact::Remainder(&dividend, modulus), known));
        let dividend = if dividend.as_variable().is_some() { text } else { format!("({text})") };
        let (modulus, remainder) = (self.literal(modulus), self.literal(&remainder));
        format!("{dividend} % {modulus} {} {remainder}", if divides { "==" } else { "!=" })
    }
}

/// Whether an atom compares one variable with a number.
fn is_plain(atom: &Atom) -> bool {
    atom.expression().terms().len() == 1 && atom.relation().modulus().is_none()
}

fn is_division(text: &str) -> bool {
    text.starts_with('(') && text.ends_with(')') && !text.contains(['&', '*']) && text.contains(['%', '/'])
}
