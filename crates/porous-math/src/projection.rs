//! Model-based projection: eliminating variables from a cell, around one of its points.
//!
//! Eliminating an integer variable exactly splits a cell into many (Cooper's method). Given a point of the cell,
//! only the piece that holds the point is built, in linear time a variable. Every point of the result extends to a
//! point of the cell, and finitely many results cover the whole projection.

use crate::{Atom, Cell, Formula, Int, Linear, Model, Relation, Var};

/// A cell over the variables that `keep` accepts, inside the projection of `atoms` and holding `model`.
///
/// The atoms must hold in the model.
pub fn project(atoms: impl IntoIterator<Item = Atom>, keep: impl Fn(Var) -> bool, model: &Model) -> Cell {
    let mut cell = Cell::new(atoms).unwrap_or_default();
    while let Some(var) = easiest_variable(&cell, &keep) {
        let (with, without): (Vec<&Atom>, Vec<&Atom>) = cell.iter().partition(|atom| atom.mentions(var));
        let rest = without.into_iter().cloned().map(Formula::Atom);
        cell = Cell::of(eliminate(var, &with, model).into_iter().chain(rest)).unwrap_or_default();
    }
    cell
}

/// Variables that an equation defines go first, since they are eliminated without loss.
fn easiest_variable(cell: &Cell, keep: &impl Fn(Var) -> bool) -> Option<Var> {
    let occurrences = cell.iter().flat_map(|atom| {
        let terms = atom.expression().terms().iter().filter(|(var, _)| !keep(*var));
        terms.map(move |(var, coefficient)| (*atom.relation() != Relation::Zero, coefficient.abs(), *var))
    });
    occurrences.min().map(|(_, _, var)| var)
}

fn eliminate(var: Var, atoms: &[&Atom], model: &Model) -> Vec<Formula> {
    let equations = atoms.iter().filter(|atom| *atom.relation() == Relation::Zero);
    if let Some(equation) = equations.min_by_key(|atom| atom.expression().coefficient(var).abs()) {
        let coefficient = equation.expression().coefficient(var);
        let value = equation.expression().without(var) * &Int::from(-coefficient.signum());
        return substitute_multiple(var, &coefficient.abs(), &value, atoms.iter().copied());
    }

    let bounds_from = |sign: i64| {
        let is_bound = |atom: &&Atom| *atom.relation() == Relation::NonNegative;
        atoms.iter().any(|atom| is_bound(atom) && atom.expression().coefficient(var).signum() == sign)
    };
    if !(bounds_from(1) && bounds_from(-1)) {
        // The variable can go as far as need be, past every bound and excluded value. Only congruences remain.
        let congruences: Vec<&Atom> =
            atoms.iter().copied().filter(|atom| atom.relation().modulus().is_some()).collect();
        return match congruences[..] {
            [only] => match only.relation() {
                Relation::Divisible(modulus) => {
                    let common = modulus.gcd(&only.expression().coefficient(var));
                    vec![Formula::divisible(&common, only.expression().without(var))]
                }
                _ => Vec::new(),
            },
            _ => substitute_multiple(var, &Int::ONE, &model.value(var).into(), congruences),
        };
    }

    let convex: Vec<Atom> = atoms.iter().flat_map(|atom| atom.convex_part(model).as_atom().cloned()).collect();
    eliminate_between_bounds(var, &convex, model)
}

/// Puts the variable at the least value that its tightest lower bound and its congruences allow.
fn eliminate_between_bounds(var: Var, atoms: &[Atom], model: &Model) -> Vec<Formula> {
    let bounds = |sign: i64| -> Vec<(Int, Linear)> {
        let inequalities = atoms.iter().filter(|atom| *atom.relation() == Relation::NonNegative);
        let split = inequalities.map(|atom| (atom.expression().coefficient(var), atom.expression().without(var)));
        split.filter(|(coefficient, _)| coefficient.signum() == sign).map(|(a, rest)| (a.abs(), rest)).collect()
    };
    let (lower, upper) = (bounds(1), bounds(-1));
    let period = atoms.iter().filter_map(|atom| atom.relation().modulus()).fold(Int::ONE, |lcm, m| lcm.lcm(m));

    if period.is_one() && lower.len() * upper.len() <= 2 * (lower.len() + upper.len()) {
        // Pugh's dark shadow: each pair of bounds leaves room for an integer. It is exact where a coefficient is 1.
        let pairs = lower.iter().flat_map(|low| upper.iter().map(move |high| (low, high)));
        let room = pairs.map(|((a, low), (b, high))| Formula::at_most((a - 1) * (b - 1), low * b + high * a));
        let shadow: Vec<Formula> = room.collect();
        if shadow.iter().all(|formula| formula.holds(model)) {
            return shadow;
        }
    }

    let tightest = |side: &[(Int, Linear)]| {
        let by_slack =
            |(a, p): &&(Int, Linear), (b, q): &&(Int, Linear)| (p.evaluate(model) * b).cmp(&(q.evaluate(model) * a));
        side.iter().min_by(by_slack).cloned().unwrap_or_default()
    };
    let (low, high) = (tightest(&lower), tightest(&upper));
    // A bound with a smaller coefficient leaves a weaker congruence behind.
    let (sign, (factor, rest)) = if high.0 < low.0 { (Int::MINUS_ONE, high) } else { (Int::ONE, low) };
    let slack = &sign * &factor * model.value(var) + rest.evaluate(model);
    let value = (-rest + slack.modulo(&(&factor * &period))) * &sign;
    substitute_multiple(var, &factor, &value, atoms)
}

/// The atoms, given that `factor · var = value` for a positive `factor`.
fn substitute_multiple<'a>(
    var: Var,
    factor: &Int,
    value: &Linear,
    atoms: impl IntoIterator<Item = &'a Atom>,
) -> Vec<Formula> {
    let substituted = atoms.into_iter().map(|atom| {
        let expression =
            (atom.expression().without(var) * factor).plus_multiple(&atom.expression().coefficient(var), value);
        let relation = match atom.relation() {
            Relation::Divisible(modulus) => Relation::Divisible(modulus * factor),
            Relation::Indivisible(modulus) => Relation::Indivisible(modulus * factor),
            other => other.clone(),
        };
        Formula::atom(relation, expression)
    });
    substituted.chain([Formula::divisible(factor, value.clone())]).collect()
}
