//! Invariants in the paper's notation of bases and periods.

use porous_math::{Atom, Cell, Coset, Family, Formula, Int, Lattice, Periods, Relation, SemiLinearSet, Var, Vector};

/// The most linear sets that are written out, and the most that a formula is turned into.
const MAX_WRITTEN: usize = 12;
const MAX_SETS: usize = 64;

/// The set that a formula over the first `dimension` variables defines, if it has no bounds or only one variable.
pub(super) fn as_union(formula: &Formula, dimension: usize) -> Option<SemiLinearSet> {
    if formula.size() > MAX_SETS || !(1..=8).contains(&dimension) {
        return None;
    }
    let convex = formula.map_atoms(&mut |atom| match atom.relation() {
        Relation::Indivisible(modulus) if *modulus <= MAX_SETS as i64 => {
            let residues = (1..modulus.to_i64().unwrap_or(0))
                .map(|residue| Formula::divisible(modulus, atom.expression() - residue));
            Formula::any(residues)
        }
        Relation::NonZero => Formula::less(atom.expression(), 0) | Formula::less(0, atom.expression()),
        _ => atom.clone().into(),
    });
    let variables: Vec<Var> = (0..dimension as u32).map(Var).collect();
    let mut families = Vec::new();
    for cell in Cell::cover(&convex, MAX_SETS)? {
        let is_linear = |atom: &Atom| {
            matches!(atom.relation(), Relation::Zero | Relation::Divisible(_))
                || (dimension == 1 && *atom.relation() == Relation::NonNegative)
        };
        if !cell.iter().all(is_linear) {
            return None;
        }
        if let Some(coset) = Coset::everything(dimension).constrained(&variables, cell.iter()) {
            families.push(cut(&coset, &cell)?);
        }
    }
    families.sort_by_key(|family| family.bases().first().cloned());
    Some(families.into_iter().collect())
}

/// The part of a coset that is within the cell's bounds on its one variable.
fn cut(coset: &Coset, cell: &Cell) -> Option<Family> {
    let (range, base) = (cell.range_of(Var(0)), &coset.base()[0]);
    let [step] = coset.lattice().basis() else {
        return Some(Family::new(coset.lattice().clone(), [coset.base().clone()]));
    };
    let least = range.low.as_ref().filter(|_| step.len() == 1).map(|low| low + (base - low).modulo(&step[0]));
    let greatest = range.high.as_ref().filter(|_| step.len() == 1).map(|high| high - (high - base).modulo(&step[0]));
    let ray = |from: Int, step: Vector| Some(Family::new(Periods::new(Lattice::zero(1), vec![step])?, [[from].into()]));
    match (least, greatest) {
        (None, None) => Some(Family::new(coset.lattice().clone(), [coset.base().clone()])),
        (Some(least), None) => ray(least, step.clone()),
        (None, Some(greatest)) => ray(greatest, -step),
        (Some(least), Some(greatest)) => {
            let points = std::iter::successors(Some(least), |point| Some(point + &step[0]))
                .take_while(|point| *point <= greatest);
            let points: Vec<Vector> = points.take(MAX_SETS + 1).map(|point| [point].into()).collect();
            (points.len() <= MAX_SETS).then(|| Family::new(Lattice::zero(1), points))
        }
    }
}

/// `x ∈ (1 + 3ℤ) ∪ (2 + 3ℤ)`, unless that would be long.
pub(super) fn written(union: &SemiLinearSet, names: &[String], ring: char) -> Option<String> {
    if union.is_empty() || union.len() > MAX_WRITTEN || !(1..=8).contains(&names.len()) {
        return None;
    }
    let members = union.members().map(|member| match member.written_over(ring) {
        text if union.len() > 1 && !text.starts_with('{') => format!("({text})"),
        text => text,
    });
    let subject = if let [only] = names { only.clone() } else { format!("({})", names.join(", ")) };
    Some(format!("{subject} ∈ {}", members.collect::<Vec<_>>().join(" ∪ ").replace("} ∪ {", ", ")))
}
