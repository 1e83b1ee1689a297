//! Linear and semi-linear sets, as bases and periods.
//!
//! Sets with the same periods form a [`Family`], indexed by residue, so that membership costs one reduction and one
//! look-up however many sets there are.

use std::fmt;

use rustc_hash::FxHashMap;

use crate::{AffineMap, Coset, Int, Lattice, Vector};

/// The periods of a linear set: a lattice, walked both ways, and rays, walked forwards only.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Periods {
    lattice: Lattice,
    rays: Vec<Vector>,
    /// Spanned by (p, 0) for p in the lattice and (rᵢ, −eᵢ): reducing (x, 0) counts the rays that are taken off x.
    ledger: Lattice,
}

impl Periods {
    /// `None` unless the rays are linearly independent of each other and of the lattice.
    pub fn new(lattice: Lattice, rays: Vec<Vector>) -> Option<Periods> {
        let (dimension, count) = (lattice.dimension(), rays.len());
        let both_ways = lattice.basis().iter().map(|period| period.concat(&Vector::zero(count)));
        let forwards = rays.iter().enumerate().map(|(i, ray)| ray.concat(&-&Vector::unit(count, i)));
        let ledger = Lattice::spanned_by(dimension + count, both_ways.chain(forwards));
        let independent = ledger.echelon().all(|(pivot, _)| pivot < dimension);
        independent.then_some(Periods { lattice, rays, ledger })
    }

    pub fn lattice(&self) -> &Lattice {
        &self.lattice
    }

    pub fn rays(&self) -> &[Vector] {
        &self.rays
    }

    pub fn is_empty(&self) -> bool {
        self.ledger.rank() == 0
    }

    /// The residue of `point` modulo all the periods, and how often each ray is added to that to reach it.
    fn decompose(&self, point: &Vector) -> (Vector, Vector) {
        if self.rays.is_empty() {
            return (self.lattice.reduce(point.clone()), Vector::default());
        }
        let reduced = self.ledger.reduce(point.concat(&Vector::zero(self.rays.len())));
        (Vector::from(&reduced[..point.len()]), Vector::from(&reduced[point.len()..]))
    }

    /// Whether `step` is a sum of periods.
    pub fn generate(&self, step: &Vector) -> bool {
        let (residue, counts) = self.decompose(step);
        residue.is_zero() && !counts.iter().any(Int::is_negative)
    }

    /// Whether the linear part of `map` sends every one of these periods to a sum of those of `other`.
    pub fn map_into(&self, map: &AffineMap, other: &Periods) -> bool {
        self.lattice.basis().iter().all(|period| other.lattice.contains(&map.matrix.apply(period)))
            && self.rays.iter().all(|ray| other.generate(&map.matrix.apply(ray)))
    }
}

impl From<Lattice> for Periods {
    fn from(lattice: Lattice) -> Periods {
        Periods { ledger: lattice.clone(), lattice, rays: Vec::new() }
    }
}

/// The set b + p₁ℤ + … + r₁ℕ + …, as it is written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LinearSet {
    pub base: Vector,
    pub both_ways: Vec<Vector>,
    pub forwards: Vec<Vector>,
}

impl LinearSet {
    pub fn image(&self, map: &AffineMap) -> LinearSet {
        let images = |periods: &[Vector]| -> Vec<Vector> {
            periods.iter().map(|period| map.matrix.apply(period)).filter(|image| !image.is_zero()).collect()
        };
        let both_ways = Lattice::spanned_by(map.offset.len(), images(&self.both_ways)).basis().to_vec();
        LinearSet { base: map.apply(&self.base), both_ways, forwards: images(&self.forwards) }
    }

    /// The set in the paper's notation, with `ring` in place of ℤ.
    pub fn written_over(&self, ring: char) -> String {
        if self.both_ways.is_empty() && self.forwards.is_empty() {
            return format!("{{{}}}", self.base);
        }
        let periods =
            self.both_ways.iter().map(|period| (period, ring)).chain(self.forwards.iter().map(|ray| (ray, 'ℕ')));
        let terms = periods.map(|(period, ring)| match &period[..] {
            [step] => {
                let size = if step.is_unit() { String::new() } else { step.abs().to_string() };
                format!(" {} {size}{ring}", if step.is_negative() { '-' } else { '+' })
            }
            _ => format!(" + {period}{ring}"),
        });
        format!("{}{}", self.base, terms.collect::<String>())
    }
}

impl fmt::Display for LinearSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.written_over('ℤ'))
    }
}

/// A union of linear sets that share their periods: the paper's hybrid linear set.
#[derive(Clone, Debug)]
pub struct Family {
    periods: Periods,
    bases: Vec<Vector>,
    /// For each residue, the bases that have it, with their counts of rays.
    by_residue: FxHashMap<Vector, Vec<(usize, Vector)>>,
}

impl Family {
    pub fn new(periods: impl Into<Periods>, bases: impl IntoIterator<Item = Vector>) -> Family {
        let mut family = Family { periods: periods.into(), bases: Vec::new(), by_residue: FxHashMap::default() };
        for base in bases {
            let (residue, counts) = family.periods.decompose(&base);
            family.by_residue.entry(residue).or_default().push((family.bases.len(), counts));
            family.bases.push(base);
        }
        family
    }

    pub fn periods(&self) -> &Periods {
        &self.periods
    }

    pub fn bases(&self) -> &[Vector] {
        &self.bases
    }

    /// The base of a member that holds `point`.
    pub fn find(&self, point: &Vector) -> Option<&Vector> {
        let (residue, counts) = self.periods.decompose(point);
        let below = |least: &Vector| least.iter().zip(counts.iter()).all(|(least, count)| least <= count);
        self.by_residue.get(&residue)?.iter().find(|(_, least)| below(least)).map(|(index, _)| &self.bases[*index])
    }

    pub fn member(&self, base: &Vector) -> LinearSet {
        let both_ways = self.periods.lattice.basis().to_vec();
        LinearSet { base: base.clone(), both_ways, forwards: self.periods.rays.clone() }
    }
}

/// A finite union of linear sets.
#[derive(Clone, Debug, Default)]
pub struct SemiLinearSet {
    families: Vec<Family>,
}

impl SemiLinearSet {
    pub fn of_points(dimension: usize, points: impl IntoIterator<Item = Vector>) -> SemiLinearSet {
        SemiLinearSet::from_iter([Family::new(Lattice::zero(dimension), points)])
    }

    pub fn families(&self) -> &[Family] {
        &self.families
    }

    pub fn members(&self) -> impl Iterator<Item = LinearSet> + '_ {
        self.families.iter().flat_map(|family| family.bases.iter().map(|base| family.member(base)))
    }

    /// The number of linear sets in the union.
    pub fn len(&self) -> usize {
        self.families.iter().map(|family| family.bases.len()).sum()
    }

    pub fn is_empty(&self) -> bool {
        self.families.is_empty()
    }

    pub fn has_rays(&self) -> bool {
        self.families.iter().any(|family| !family.periods.rays.is_empty())
    }

    pub fn contains(&self, point: &Vector) -> bool {
        self.families.iter().any(|family| family.find(point).is_some())
    }
}

impl FromIterator<Family> for SemiLinearSet {
    fn from_iter<I: IntoIterator<Item = Family>>(families: I) -> SemiLinearSet {
        SemiLinearSet { families: families.into_iter().filter(|family| !family.bases.is_empty()).collect() }
    }
}

impl FromIterator<Coset> for SemiLinearSet {
    fn from_iter<I: IntoIterator<Item = Coset>>(cosets: I) -> SemiLinearSet {
        let mut groups: Vec<(Lattice, Vec<Vector>)> = Vec::new();
        for coset in cosets {
            match groups.iter_mut().find(|(lattice, _)| lattice == coset.lattice()) {
                Some((_, bases)) => bases.push(coset.base().clone()),
                None => groups.push((coset.lattice().clone(), vec![coset.base().clone()])),
            }
        }
        groups.into_iter().map(|(lattice, bases)| Family::new(lattice, bases)).collect()
    }
}
