//! One branch and a point target, in any dimension: the orbit problem.
//!
//! By Kronecker's theorem, an orbit under an integer matrix either grows exponentially or is polynomial in each of
//! finitely many phases. Its minimal polynomial tells which. Either way it ends up in an inductive set that misses the
//! target, and the invariant is that set with the points before it. All of this is rational, unlike the construction
//! that the paper refers to.

use porous_lds::{Escape, Set};
use porous_math::{
    AffineMap, Budget, Exhausted, Formula, Int, Lattice, Linear, Matrix, Model, SemiLinearSet, Sequence, Subspace,
    Vector,
};

use super::{Engine, Finding, Residues, SingleLoop};
use crate::problem::{CommandId, Problem};

/// The longest start of an orbit that is listed in an invariant before a modulus is tried in its place.
const SHORT_PREFIX: usize = 64;
const MAX_PREFIX: usize = 20_000;
/// The highest power of the matrix that is tried for showing growth.
const MAX_STEPS: usize = 256;

pub(crate) struct Orbit;

struct Question<'a> {
    problem: &'a Problem<'a>,
    single: &'a SingleLoop,
    start: &'a (CommandId, Vector),
    branch: &'a (CommandId, AffineMap),
    targets: Vec<(CommandId, &'a Vector)>,
    matrix: Matrix,
}

impl Engine for Orbit {
    fn name(&self) -> &'static str {
        "orbit"
    }

    fn run(&self, problem: &Problem, budget: &Budget) -> Result<Finding, Exhausted> {
        let Some(single) = SingleLoop::over(problem, problem.data_slice()) else { return Ok(Finding::Nothing) };
        let ([start], [branch], Some(targets)) = (&single.starts[..], &single.branches[..], single.target_points())
        else {
            return Ok(Finding::Nothing);
        };
        let question = Question { problem, single: &single, start, branch, targets, matrix: branch.1.homogenised() };
        match phases(minimal_polynomial(&question.matrix, start.1.homogenised(), budget)?) {
            Some((delay, period)) => question.polynomial(delay, period, budget),
            None => question.exponential(budget),
        }
    }
}

/// The coefficients, lowest first, of the monic polynomial p of least degree with p(M)x = 0.
fn minimal_polynomial(matrix: &Matrix, start: Vector, budget: &Budget) -> Result<Vec<Int>, Exhausted> {
    let (mut span, mut orbit) = (Subspace::default(), vec![start]);
    while span.insert(orbit[orbit.len() - 1].clone()) {
        budget.spend(matrix.cost() * orbit[orbit.len() - 1].cost())?;
        orbit.push(matrix.apply(&orbit[orbit.len() - 1]));
    }
    let rows = Matrix::new(matrix.width(), orbit).transposed();
    let relations = Lattice::spanned_by(rows.width(), rows.rows().iter().cloned()).orthogonal();
    let relation = relations.basis().first().ok_or(Exhausted)?;
    Ok((relation * &Int::from(relation[relation.len() - 1].signum())).to_vec())
}

/// If every root is zero or a root of unity: the multiplicity of zero, and the lcm of the others' orders.
fn phases(mut polynomial: Vec<Int>) -> Option<(usize, usize)> {
    let delay = polynomial.iter().take_while(|coefficient| coefficient.is_zero()).count();
    polynomial.drain(..delay);
    let (mut period, mut cyclotomic) = (Int::ONE, Vec::<Vec<Int>>::new());
    // φ(n) > n / 6 for every n below 2·10⁸.
    for order in 1..=6 * polynomial.len() {
        let unity: Vec<Int> =
            (0..=order).map(|power| Int::from(i64::from(power == order) - i64::from(power == 0))).collect();
        let factor = (1..order)
            .filter(|divisor| order % divisor == 0)
            .try_fold(unity, |rest, divisor| divide(&rest, &cyclotomic[divisor - 1]))?;
        while let Some(quotient) = divide(&polynomial, &factor) {
            (polynomial, period) = (quotient, period.lcm(&order.into()));
        }
        cyclotomic.push(factor);
    }
    (polynomial.len() == 1).then_some((delay, period.to_usize()?))
}

/// The quotient by a monic polynomial, if that leaves no remainder.
fn divide(dividend: &[Int], divisor: &[Int]) -> Option<Vec<Int>> {
    let mut rest = dividend.to_vec();
    let mut quotient = vec![Int::ZERO; dividend.len().checked_sub(divisor.len())? + 1];
    for (shift, digit) in quotient.iter_mut().enumerate().rev() {
        *digit = rest[shift + divisor.len() - 1].clone();
        rest[shift..].iter_mut().zip(divisor).for_each(|(entry, coefficient)| *entry -= &*digit * coefficient);
    }
    rest.iter().all(Int::is_zero).then_some(quotient)
}

impl Question<'_> {
    fn orbit(&self) -> impl Iterator<Item = Vector> + '_ {
        std::iter::successors(Some(self.start.1.clone()), |point| Some(self.branch.1.apply(point)))
    }

    /// The path of `steps + period·laps` rounds.
    fn path(&self, steps: usize, period: usize, laps: Int, last: CommandId) -> Finding {
        let rounds =
            [(vec![self.start.0], Int::ONE), (vec![self.branch.0], steps.into()), (vec![self.branch.0; period], laps)];
        SingleLoop::guess(self.problem, rounds.map(|(word, times)| self.problem.segment(&word, times)), last)
    }

    fn hit(&self, point: &Vector, steps: usize) -> Option<Finding> {
        self.targets.iter().find(|(_, target)| *target == point).map(|(last, _)| self.path(steps, 0, Int::ZERO, *last))
    }

    fn exponential(&self, budget: &Budget) -> Result<Finding, Exhausted> {
        let radius = self.targets.iter().map(|(_, target)| target.max_norm()).fold(Int::ONE, Int::max);
        let (mut walked, mut orbit): (Vec<Vector>, _) = (Vec::new(), self.orbit());
        for steps in std::iter::successors(Some(1), |steps| Some(2 * steps)).take_while(|steps| *steps <= MAX_STEPS) {
            // Far enough for the fastest part of the orbit to have taken over, and to stay beyond the target.
            let mut far = 0;
            while far < 6 * steps + 8 {
                let point = orbit.next().ok_or(Exhausted)?;
                budget.spend(point.cost() * point.len())?;
                if let Some(path) = self.hit(&point, walked.len()) {
                    return Ok(path);
                }
                far = if point.max_norm() > radius { far + 1 } else { 0 };
                walked.push(point);
            }
            let power = self.matrix.power(&steps.into(), budget)?;
            let gain = walked[walked.len() - 1]
                .max_norm()
                .bits()
                .saturating_sub(walked[walked.len() - 1 - steps].max_norm().bits());
            for growth in (1..=gain.min(24) as u32).map(Int::power_of_two) {
                let Some(witness) = witness(&power, &growth, budget)? else { continue };
                let mut escape = Escape {
                    prefix: Vec::new(),
                    matrix: self.matrix.clone(),
                    steps,
                    growth,
                    radius: radius.clone(),
                    witness,
                };
                let norms: Vec<Int> = walked.iter().map(|point| point.homogenised().max_norm()).collect();
                let grows: Vec<bool> = norms
                    .iter()
                    .zip(&norms[steps..])
                    .map(|(now, later)| *now > radius && *later >= now * &escape.growth)
                    .collect();
                if let Some(length) = grows.windows(steps).position(|window| window.iter().all(|grows| *grows)) {
                    escape.prefix = walked[..length].to_vec();
                    return Ok(self.single.invariant(Set::Escape(escape)));
                }
            }
        }
        Ok(Finding::Nothing)
    }

    fn polynomial(&self, delay: usize, period: usize, budget: &Budget) -> Result<Finding, Exhausted> {
        budget.spend((delay + period).saturating_mul(self.matrix.cost() * self.matrix.width()))?;
        let first: Vec<Vector> = self.orbit().take(delay + period).collect();
        if let Some(path) = first.iter().enumerate().find_map(|(steps, point)| self.hit(point, steps)) {
            return Ok(path);
        }
        let difference = &self.matrix.power(&period.into(), budget)? - &Matrix::identity(self.matrix.width());
        let differences = |point: &Vector| -> Vec<Vector> {
            std::iter::successors(Some(point.homogenised()), |last| Some(difference.apply(last)))
                .take_while(|last| !last.is_zero())
                .collect()
        };
        for ((steps, point), (last, target)) in first
            .iter()
            .enumerate()
            .skip(delay)
            .flat_map(|phase| self.targets.iter().map(move |target| (phase, target)))
        {
            let differences = differences(point);
            let coordinate = |axis: usize| {
                Sequence::from_differences(differences.iter().map(|step| step[axis].clone())).plus(&-&target[axis])
            };
            let Some(moving) = differences[1..].iter().find_map(Vector::pivot) else { continue };
            if let Some(laps) = coordinate(moving)
                .natural_roots()
                .into_iter()
                .find(|laps| (0..target.len()).all(|axis| coordinate(axis).at(laps).is_zero()))
            {
                return Ok(self.path(steps, period, laps, *last));
            }
        }

        let variables = &self.single.variables;
        let listed = |points: &[Vector]| SemiLinearSet::of_points(variables.len(), points.iter().cloned());
        let differences = differences(&first[delay]);
        let [.., _, drift] = &differences[..] else { return Ok(self.single.invariant(Set::Union(listed(&first)))) };
        // With D = Mᴺ − 1 and Dᵉx = v on this phase, ⟨v, Dᵉ⁻¹x⟩ grows by ‖v‖² a lap.
        let lower = difference.power(&(differences.len() - 2).into(), budget)?;
        let (top, progress) = (&difference * &lower, lower.transposed().apply(drift));
        let powers: Vec<Matrix> =
            std::iter::successors(Some(Matrix::identity(drift.len())), |power| Some(&self.matrix * power))
                .take(period)
                .collect();
        let images =
            powers.iter().flat_map(|power| self.targets.iter().map(|(_, target)| power.apply(&target.homogenised())));
        let bound = images.filter(|image| top.apply(image) == *drift).map(|image| progress.dot(&image)).max();
        let beyond = Formula::any(powers.iter().map(|power| {
            let form = |row: &Vector| Linear::from_coordinates(variables, &power.transposed().apply(row));
            let on_track =
                Formula::all(top.rows().iter().zip(drift.iter()).map(|(row, value)| Formula::equal(form(row), value)));
            on_track & bound.as_ref().map_or(Formula::TRUE, |bound| Formula::less(bound, form(&progress)))
        }));
        let mut prefix = Vec::new();
        for point in self.orbit().take_while(|point| !beyond.holds(&Model::at(variables, point))) {
            budget.spend(point.cost() * beyond.size())?;
            prefix.push(point);
            if prefix.len() == SHORT_PREFIX
                && let Ok(found @ Finding::Invariant(_)) =
                    Residues::UpTo(256).run(self.problem, &budget.portion(budget.remaining() / 2))
            {
                return Ok(found);
            }
            if prefix.len() >= MAX_PREFIX {
                return Err(Exhausted);
            }
        }
        Ok(Finding::formulas([Formula::TRUE, Formula::TRUE, listed(&prefix).formula(variables) | beyond]))
    }
}

/// P = ASᵀ(SSᵀ + K⁴)⁻¹ with S = A², if it shows that A keeps growing what it has once grown K-fold.
fn witness(power: &Matrix, growth: &Int, budget: &Budget) -> Result<Option<(Matrix, Int)>, Exhausted> {
    let (square, size) = (power * power, power.width());
    budget.spend(square.cost().pow(2) / size)?;
    let damped = &(&square * &square.transposed()) - &Matrix::identity(size).scaled(&-growth.pow(4));
    let Some((inverse, denominator)) = damped.inverse() else { return Ok(None) };
    let p = &(power * &square.transposed()) * &inverse;
    let q = &power.scaled(&denominator) - &(&p * &square);
    let contracts = p
        .rows()
        .iter()
        .zip(q.rows())
        .all(|(p, q)| growth * growth * p.sum_norm() + q.sum_norm() < growth * &denominator);
    Ok(contracts.then_some((p, denominator)))
}
