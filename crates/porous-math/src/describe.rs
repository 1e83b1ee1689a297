//! Short formulas for semi-linear sets.
//!
//! A search leaves a set as many small pieces: residue classes, or single points. The functions here describe the
//! very same set in few atoms, by merging classes into coarser lattices and points into progressions.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use crate::{Coset, Family, Formula, Int, Lattice, Linear, Matrix, SemiLinearSet, Var, Vector};

/// The most residue classes for which the complement of a set is tried as its description.
const COMPLEMENT_LIMIT: usize = 1 << 18;
/// How many other classes are tried as directions in which to merge a class.
const MERGE_CANDIDATES: usize = 24;

impl SemiLinearSet {
    /// A formula over `variables` that holds exactly on this set.
    pub fn formula(&self, variables: &[Var]) -> Formula {
        Formula::any(self.families().iter().map(|family| family.formula(variables)))
    }

    /// The same set, with residue classes merged where they fill a coarser lattice.
    pub fn merged(&self) -> SemiLinearSet {
        let families = self.families().iter().flat_map(|family| match family.periods().lattice().index() {
            Some(_) => SemiLinearSet::from_iter(merge(family.periods().lattice(), family.bases())).families().to_vec(),
            None => vec![family.clone()],
        });
        families.collect()
    }
}

impl Family {
    fn formula(&self, variables: &[Var]) -> Formula {
        let lattice = self.periods().lattice();
        if self.periods().is_empty() {
            let mut points: Vec<&[Int]> = self.bases().iter().map(|point| &point[..]).collect();
            points.sort();
            points.dedup();
            return describe_points(variables, &points);
        }
        let Some(index) = lattice.index() else {
            return Formula::any(self.bases().iter().map(|base| self.member_formula(base, variables)));
        };
        let describe =
            |bases: &[Vector]| Formula::any(merge(lattice, bases).iter().map(|coset| coset.formula(variables)));
        let direct = describe(self.bases());
        if direct.size() <= 1 || index > Int::from(COMPLEMENT_LIMIT.min(16 * self.bases().len())) {
            return direct;
        }
        let holes: Vec<Vector> = residues(lattice).into_iter().filter(|point| self.find(point).is_none()).collect();
        let complement = !describe(&holes);
        if complement.size() < direct.size() { complement } else { direct }
    }

    /// A formula for the one member of the family at `base`.
    pub fn member_formula(&self, base: &Vector, variables: &[Var]) -> Formula {
        let (lattice, rays) = (self.periods().lattice(), self.periods().rays());
        let periods: Vec<Vector> = rays.iter().chain(lattice.basis()).cloned().collect();
        let hull =
            Coset::new(base.clone(), Lattice::spanned_by(base.len(), periods.iter().cloned())).formula(variables);
        if rays.is_empty() {
            return hull;
        }
        // The periods are independent, so (PPᵀ)⁻¹P reads off how often each was taken.
        let periods = Matrix::new(base.len(), periods);
        let counters = (&periods * &periods.transposed()).inverse().map(|(inverse, _)| &inverse * &periods);
        let forwards = counters.iter().flat_map(|counters| &counters.rows()[..rays.len()]);
        let bounds = forwards.map(|row| Formula::at_most(row.dot(base), Linear::from_coordinates(variables, row)));
        Formula::all(bounds) & hull
    }
}

/// One point of every coset of a full-dimensional lattice of small index.
pub(crate) fn residues(lattice: &Lattice) -> Vec<Vector> {
    lattice.echelon().fold(vec![Vector::default()], |points, (pivot, period)| {
        let size = period[pivot].to_usize().unwrap_or(0);
        points.iter().flat_map(|point| (0..size).map(|value| point.concat(&[Int::from(value)]))).collect()
    })
}

/// Few cosets whose union is that of the classes `bases + lattice`.
fn merge(lattice: &Lattice, bases: &[Vector]) -> Vec<Coset> {
    let mut bases: Vec<Vector> = bases.iter().map(|base| lattice.reduce(base.clone())).collect();
    bases.sort();
    let inside: FxHashSet<&Vector> = bases.iter().collect();
    let primes: Vec<Int> = lattice.index().unwrap_or(Int::ONE).factors().into_iter().map(|(prime, _)| prime).collect();
    let (mut covered, mut cosets) = (FxHashSet::default(), Vec::new());
    for (position, base) in bases.iter().enumerate() {
        if covered.contains(base) {
            continue;
        }
        let (mut coarse, mut classes) = (lattice.clone(), vec![base.clone()]);
        let neighbours = bases[position + 1..].iter().take(if base.len() > 1 { MERGE_CANDIDATES } else { 0 });
        let neighbours: Vec<Vector> = neighbours.map(|other| other - base).collect();
        loop {
            let fractions = coarse.basis().iter().flat_map(|period| {
                let whole = primes.iter().filter(|prime| period.iter().all(|entry| prime.divides(entry)));
                whole.map(|prime| period.iter().map(|entry| entry.div_truncate(prime)).collect())
            });
            let mut directions = fractions.chain(neighbours.iter().cloned());
            let Some((step, more)) = directions.find_map(|step| {
                let more = sweep(&classes, &step, lattice, &coarse, &inside)?;
                (!more.is_empty()).then_some((step, more))
            }) else {
                break;
            };
            coarse.insert(step);
            classes.extend(more);
        }
        covered.extend(classes);
        cosets.push(Coset::new(base.clone(), coarse));
    }
    cosets
}

/// The new classes that adding `step` to `coarse` would bring in, if they are all `inside`.
fn sweep(
    classes: &[Vector],
    step: &Vector,
    fine: &Lattice,
    coarse: &Lattice,
    inside: &FxHashSet<&Vector>,
) -> Option<Vec<Vector>> {
    let (mut more, mut shift) = (Vec::new(), step.clone());
    while !coarse.contains(&shift) {
        for class in classes {
            let moved = fine.reduce(class + &shift);
            if !inside.contains(&moved) {
                return None;
            }
            more.push(moved);
        }
        shift = &shift + step;
    }
    Some(more)
}

/// Describes sorted, distinct points, grouping the values of the first variable that have the same continuations.
fn describe_points(variables: &[Var], points: &[&[Int]]) -> Formula {
    let Some((&first, others)) = variables.split_first() else { return (!points.is_empty()).into() };
    let mut groups: BTreeMap<Vec<&[Int]>, Vec<&Int>> = BTreeMap::new();
    for slice in points.chunk_by(|a, b| a[0] == b[0]) {
        groups.entry(slice.iter().map(|point| &point[1..]).collect()).or_default().push(&slice[0][0]);
    }
    let mut groups: Vec<_> = groups.into_iter().collect();
    groups.sort_by_key(|(_, values)| values[0]);
    Formula::any(groups.iter().map(|(tails, values)| describe_values(first, values) & describe_points(others, tails)))
}

/// Describes sorted, distinct values as runs with a constant step.
fn describe_values(var: Var, mut values: &[&Int]) -> Formula {
    let mut runs = Vec::new();
    while let [first, rest @ ..] = values {
        let step = rest.first().map_or(Int::ONE, |second| *second - *first);
        let length = 1 + values.windows(2).take_while(|pair| pair[1] - pair[0] == step).count();
        if length < if step.is_one() { 3 } else { 4 } {
            runs.push(Formula::equal(var, *first));
            values = rest;
        } else {
            let bounds = Formula::at_most(*first, var) & Formula::at_most(var, values[length - 1]);
            runs.push(bounds & Formula::divisible(&step, Linear::from(var) - *first));
            values = &values[length..];
        }
    }
    Formula::any(runs)
}
