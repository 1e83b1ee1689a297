//! Formulas as SMT-LIB terms.

use std::fmt::Write;

use crate::{Formula, Int, Linear, Relation, Var};

/// Writes terms, naming each variable with the function that it holds.
pub struct Smt<F>(pub F);

impl<F: Fn(Var) -> String> Smt<F> {
    pub fn number(&self, number: &Int) -> String {
        if number.is_negative() { format!("(- {})", number.abs()) } else { number.to_string() }
    }

    pub fn expression(&self, expression: &Linear) -> String {
        let term = |(var, coefficient): &(Var, Int)| match coefficient.to_i64() {
            Some(1) => self.0(*var),
            Some(-1) => format!("(- {})", self.0(*var)),
            _ => format!("(* {} {})", self.number(coefficient), self.0(*var)),
        };
        let mut terms: Vec<String> = expression.terms().iter().map(term).collect();
        if terms.is_empty() || !expression.constant.is_zero() {
            terms.push(self.number(&expression.constant));
        }
        if terms.len() == 1 { terms.swap_remove(0) } else { format!("(+ {})", terms.join(" ")) }
    }

    pub fn formula(&self, formula: &Formula) -> String {
        let (connective, parts) = match formula {
            _ if formula.is_true() => return "true".to_owned(),
            _ if formula.is_false() => return "false".to_owned(),
            Formula::Atom(atom) => return self.atom(atom.relation(), atom.expression()),
            Formula::And(parts) => ("and", parts),
            Formula::Or(parts) => ("or", parts),
        };
        let mut text = format!("({connective}");
        for part in parts {
            let _ = write!(text, " {}", self.formula(part));
        }
        text + ")"
    }

    fn atom(&self, relation: &Relation, expression: &Linear) -> String {
        let flip = *relation == Relation::NonNegative && expression.leads_negative();
        let expression = if flip { -expression } else { expression.clone() };
        let (form, value) = (self.expression(&expression.with_constant(Int::ZERO)), -&expression.constant);
        match relation {
            Relation::Zero => format!("(= {form} {})", self.number(&value)),
            Relation::NonZero => format!("(not (= {form} {}))", self.number(&value)),
            Relation::NonNegative => format!("({} {form} {})", if flip { "<=" } else { ">=" }, self.number(&value)),
            Relation::Divisible(modulus) => format!("(= (mod {form} {modulus}) {})", value.modulo(modulus)),
            Relation::Indivisible(modulus) => format!("(not (= (mod {form} {modulus}) {}))", value.modulo(modulus)),
        }
    }
}
