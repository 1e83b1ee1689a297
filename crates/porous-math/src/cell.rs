//! Cells: conjunctions of atoms, that is, lattice cosets cut by inequalities.

use std::collections::BTreeMap;
use std::ops::Deref;

use crate::{Atom, Formula, Interval, Linear, Model, Relation, Substitution, Var};

/// A conjunction of atoms in which each linear form has one interval.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cell(Vec<Atom>);

impl Cell {
    /// The conjunction of `atoms`, or `None` if two of them plainly contradict each other.
    pub fn new(atoms: impl IntoIterator<Item = Atom>) -> Option<Cell> {
        let mut forms: BTreeMap<Linear, Interval> = BTreeMap::new();
        let mut others = Vec::new();
        for atom in atoms {
            match bound_of(&atom) {
                Some((form, interval)) => {
                    let known = forms.entry(form).or_default();
                    *known = known.meet(&interval);
                }
                None => others.push(atom),
            }
        }
        others.sort();
        others.dedup();
        let mut atoms = Vec::new();
        for atom in others {
            let (form, value) = (atom.expression().with_constant(0.into()), -&atom.expression().constant);
            match (atom.relation(), forms.get_mut(&form)) {
                (Relation::NonZero, Some(interval)) if !interval.contains(&value) => {}
                (Relation::NonZero, Some(Interval { low: Some(low), .. })) if *low == value => *low += 1,
                (Relation::NonZero, Some(Interval { high: Some(high), .. })) if *high == value => *high -= 1,
                (relation, Some(Interval { low: Some(low), high: Some(high) })) if low == high => {
                    if !relation.holds(&(&*low - value)) {
                        return None;
                    }
                }
                _ if atoms.contains(&atom.negated()) => return None,
                _ => atoms.push(atom),
            }
        }
        for (form, interval) in forms {
            let formula = match interval.ends() {
                Some((low, high)) if low > high => return None,
                Some((low, high)) if low == high => Formula::equal(form, low),
                _ => interval.constrain(form),
            };
            formula.for_each_atom(&mut |atom| atoms.push(atom.clone()));
        }
        atoms.sort();
        Some(Cell(atoms))
    }

    /// The conjunction of formulas that have no disjunction in them.
    pub fn of(formulas: impl IntoIterator<Item = Formula>) -> Option<Cell> {
        let mut atoms = Vec::new();
        for formula in formulas {
            match formula {
                Formula::Atom(atom) => atoms.push(atom),
                _ if formula.is_false() => return None,
                _ => atoms.extend(formula.conjuncts().iter().filter_map(Formula::as_atom).cloned()),
            }
        }
        Cell::new(atoms)
    }

    /// Cells whose union is `formula`, if at most `limit` are needed on the way.
    pub fn cover(formula: &Formula, limit: usize) -> Option<Vec<Cell>> {
        let (atoms, choices): (Vec<_>, Vec<_>) = formula.conjuncts().iter().partition(|part| part.as_atom().is_some());
        let mut cells = Vec::from_iter(Cell::of(atoms.into_iter().cloned()));
        for choice in choices {
            let mut options = Vec::new();
            for option in choice.disjuncts() {
                options.extend(Cell::cover(option, limit)?);
            }
            cells = cells.iter().flat_map(|cell| options.iter().filter_map(|option| cell.meet(option))).collect();
            cells.sort();
            cells.dedup();
            if cells.len() > limit {
                return None;
            }
        }
        Some(cells)
    }

    pub fn meet(&self, other: &[Atom]) -> Option<Cell> {
        Cell::new(self.iter().chain(other).cloned())
    }

    pub fn substitute(&self, substitution: &Substitution) -> Option<Cell> {
        Cell::of(self.iter().map(|atom| atom.substitute(substitution)))
    }

    /// The cell with only the atoms that `keep` accepts.
    pub fn filter(&self, mut keep: impl FnMut(&Atom) -> bool) -> Cell {
        Cell(self.iter().filter(|atom| keep(atom)).cloned().collect())
    }

    pub fn holds(&self, model: &Model) -> bool {
        self.iter().all(|atom| atom.holds(model))
    }

    pub fn mentions(&self, var: Var) -> bool {
        self.iter().any(|atom| atom.mentions(var))
    }

    pub fn formula(&self) -> Formula {
        Formula::all(self.iter().cloned().map(Formula::Atom))
    }

    /// The interval to which atoms on `var` alone confine it.
    pub fn range_of(&self, var: Var) -> Interval {
        let alone = self.iter().filter(|atom| atom.expression().terms().len() == 1 && atom.mentions(var));
        alone.filter_map(bound_of).fold(Interval::ALL, |range, (_, interval)| range.meet(&interval))
    }

    /// Whether a single atom of the cell implies `atom`.
    pub fn plainly_implies(&self, atom: &Atom) -> bool {
        let Some((form, wanted)) = bound_of(atom) else { return self.contains(atom) };
        let parallel = self.iter().filter(|known| known.variables().eq(atom.variables()));
        parallel.filter_map(bound_of).any(|(other, interval)| other == form && wanted.includes(&interval))
    }
}

/// An equation or inequality as an interval for a form that has a positive first coefficient and no constant.
fn bound_of(atom: &Atom) -> Option<(Linear, Interval)> {
    let (expression, constant) = (atom.expression(), &atom.expression().constant);
    let form = || expression.with_constant(0.into());
    match atom.relation() {
        Relation::Zero => Some((form(), Interval::point(&-constant))),
        Relation::NonNegative if expression.leads_negative() => {
            Some((-form(), Interval { low: None, high: Some(constant.clone()) }))
        }
        Relation::NonNegative => Some((form(), Interval { low: Some(-constant), high: None })),
        _ => None,
    }
}

impl Deref for Cell {
    type Target = [Atom];
    fn deref(&self) -> &[Atom] {
        &self.0
    }
}
