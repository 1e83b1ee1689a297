//! Each of the paper's procedures against exhaustive search, on small seeded systems.

use std::collections::HashSet;

use fastrand::Rng;
use porous::{Answer, BigInt, Domain, Invariant, LinearSystem, Target};

type Point = Vec<i64>;

#[derive(Debug)]
struct Small {
    start: Point,
    /// Each row ends in its offset.
    branches: Vec<Vec<Point>>,
}

fn point(random: &mut Rng, dimension: usize, size: i64) -> Point {
    (0..dimension).map(|_| random.i64(-size..=size)).collect()
}

fn big(point: &[i64]) -> Vec<BigInt> {
    point.iter().map(|entry| BigInt::from(*entry)).collect()
}

impl Small {
    fn new(random: &mut Rng, dimension: usize, branches: usize, factors: i64, offsets: i64) -> Small {
        let mut row = || [point(random, dimension, factors), point(random, 1, offsets)].concat();
        let branches = (0..branches).map(|_| (0..dimension).map(|_| row()).collect()).collect();
        Small { start: point(random, dimension, offsets), branches }
    }

    fn system(&self) -> LinearSystem {
        self.branches.iter().fold(LinearSystem::new(self.start.clone()), |system, rows| {
            system
                .branch(rows.iter().map(|row| row[..rows.len()].to_vec()), rows.iter().map(|row| row[rows.len()]))
                .unwrap()
        })
    }

    /// What is reached without leaving a box, or modulo a number.
    fn search(&self, bound: i64, modulus: Option<i64>) -> HashSet<Point> {
        let reduce = |point: Point| {
            point.into_iter().map(|entry| modulus.map_or(entry, |modulus| entry.rem_euclid(modulus))).collect::<Point>()
        };
        let (mut seen, mut pending) = (HashSet::from([reduce(self.start.clone())]), vec![self.start.clone()]);
        while let Some(point) = pending.pop() {
            for rows in &self.branches {
                let image = reduce(
                    rows.iter().map(|row| row.iter().zip(point.iter().chain(&[1])).map(|(a, x)| a * x).sum()).collect(),
                );
                if image.iter().all(|entry| entry.abs() <= bound) && seen.insert(image.clone()) {
                    pending.push(image);
                }
            }
        }
        seen
    }

    /// Where a path ends, by repeated squaring of its words.
    fn end_of(&self, runs: &[porous::Run]) -> Vec<BigInt> {
        type Matrix = Vec<Vec<BigInt>>;
        let size = self.start.len() + 1;
        let unit = |axis: usize| (0..size).map(|other| BigInt::from(u8::from(axis == other))).collect::<Vec<_>>();
        let times = |a: &Matrix, b: &Matrix| -> Matrix {
            a.iter()
                .map(|row| (0..b[0].len()).map(|j| row.iter().zip(b).map(|(x, other)| x * &other[j]).sum()).collect())
                .collect()
        };
        let mut state: Matrix = self.start.iter().chain(&[1]).map(|entry| big(&[*entry])).collect();
        for run in runs {
            let matrices = run
                .branches
                .iter()
                .map(|branch| self.branches[*branch].iter().map(|row| big(row)).chain([unit(size - 1)]).collect());
            let mut power: Matrix =
                matrices.fold((0..size).map(unit).collect(), |word, next: Matrix| times(&next, &word));
            for bit in 0..run.times.bits() {
                state = if run.times.bit(bit) { times(&power, &state) } else { state };
                power = times(&power, &power);
            }
        }
        state.into_iter().take(size - 1).flatten().collect()
    }

    /// Checks the answer about a point against the search, and tells whether that is reachable.
    fn decides(&self, target: &Point, reached: &HashSet<Point>) -> bool {
        match self.system().reach(&Target::point(target.clone())).unwrap() {
            Answer::Reachable(runs) => assert_eq!(self.end_of(&runs), big(target), "{self:?}"),
            Answer::Unreachable(invariant) => {
                assert!(
                    !holds(&invariant, target) && reached.iter().all(|point| holds(&invariant, point)),
                    "{self:?} {target:?}"
                );
                return false;
            }
            _ => panic!("undecided: {self:?} {target:?}"),
        }
        true
    }
}

fn holds(invariant: &Invariant, point: &[i64]) -> bool {
    let values: Point = invariant.variables.iter().map(|name| point[name[1..].parse().unwrap_or(0)]).collect();
    invariant.contains(&big(&values))
}

#[test]
fn one_variable_is_always_decided() {
    let (mut random, mut reachable) = (Rng::with_seed(1), 0);
    for round in 0..1500 {
        let small = Small::new(&mut random, 1, 1 + round % 3, 3, 12);
        reachable += usize::from(small.decides(&point(&mut random, 1, 40), &small.search(400, None)));
    }
    assert!((200..1300).contains(&reachable));
}

#[test]
fn one_branch_is_always_decided() {
    let (mut random, mut reachable) = (Rng::with_seed(2), 0);
    for round in 0..400 {
        let small = Small::new(&mut random, 2 + round % 2, 1, 1 + i64::from(round % 5 == 0), 3);
        let reached = small.search(3000, None);
        let mut target = reached.iter().max().unwrap().clone();
        target[0] += random.i64(-1..=1);
        reachable += usize::from(small.decides(&target, &reached));
    }
    assert!((50..350).contains(&reachable));
}

#[test]
fn a_full_dimensional_lattice_is_always_decided() {
    let mut random = Rng::with_seed(3);
    for _ in 0..300 {
        let (small, modulus) = (Small::new(&mut random, 2, 2, 3, 4), random.i64(2..13));
        let class: Point = point(&mut random, 2, 20).iter().map(|entry| entry.rem_euclid(modulus)).collect();
        let target = Target::point(class.clone()).with_period([modulus, 0]).with_period([0, modulus]);
        let is_reached = match small.system().reach(&target).unwrap() {
            Answer::Reachable(runs) => {
                small.end_of(&runs).iter().zip(&class).all(|(end, wanted)| (end - wanted) % modulus == BigInt::ZERO)
            }
            Answer::Unreachable(_) => false,
            _ => panic!("undecided: {small:?}"),
        };
        assert_eq!(is_reached, small.search(modulus, Some(modulus)).contains(&class), "{small:?} {class:?} {modulus}");
    }
}

/// A ℤ-linear set is the strongest if it has every equation modulo every number that the reached points have.
#[test]
fn the_z_linear_invariant_is_the_strongest() {
    let mut random = Rng::with_seed(4);
    for round in 0..200 {
        let small = Small::new(&mut random, 2, 1 + round % 2, 3, 4);
        let invariant = small.system().invariant(Domain::ZLinear).unwrap();
        assert!(small.search(60, None).iter().all(|point| holds(&invariant, point)), "{small:?}");
        let inside: Vec<Point> =
            (-8..=8).flat_map(|x| (-8..=8).map(move |y| vec![x, y])).filter(|point| holds(&invariant, point)).collect();
        for modulus in 2..=6 {
            let reached = small.search(modulus, Some(modulus));
            for (a, b) in (0..modulus).flat_map(|a| (0..modulus).map(move |b| (a, b))) {
                let keeps =
                    |point: &Point| (a * (point[0] - small.start[0]) + b * (point[1] - small.start[1])) % modulus == 0;
                assert!(!reached.iter().all(keeps) || inside.iter().all(keeps), "{small:?}");
            }
        }
    }
}

/// In the plane, the closure of a finite orbit is itself, and a line is in the closure only if it is met often.
#[test]
fn the_real_invariants_are_the_strongest() {
    let (mut random, mut proper) = (Rng::with_seed(5), 0);
    for round in 0..300 {
        let small = Small::new(&mut random, 2, 1 + round % 2, 1, 1);
        let (reached, further) = (small.search(25, None), small.search(60, None));
        let [hull, lines] =
            [Domain::RLinear, Domain::RSemiLinear].map(|domain| small.system().invariant(domain).unwrap());
        assert!(further.iter().all(|point| holds(&lines, point)), "{small:?}");
        let spans = |a: &Point, b: &Point| {
            (a[0] - small.start[0]) * (b[1] - small.start[1]) != (a[1] - small.start[1]) * (b[0] - small.start[0])
        };
        let other = further.iter().find(|point| **point != small.start);
        let is_plane = other.is_some_and(|other| further.iter().any(|point| spans(other, point)));
        for point in (-6..=6).flat_map(|x| (-6..=6).map(move |y| vec![x, y])) {
            assert_eq!(
                holds(&hull, &point),
                is_plane || other.map_or(point == small.start, |other| !spans(other, &point)),
                "{small:?}"
            );
            assert!(!holds(&lines, &point) || holds(&hull, &point), "{small:?}");
            assert!(reached != further || holds(&lines, &point) == reached.contains(&point), "{small:?} {point:?}");
        }
        proper += usize::from(reached != further && lines.text.contains("||"));
    }
    assert!(proper > 5);
}

#[test]
fn a_wrong_shape_is_an_error() {
    assert!(LinearSystem::new([0, 0]).branch([[1, 0]], [0, 0]).is_err());
    assert!(LinearSystem::new([0, 0]).reach(&Target::point([1])).is_err());
}
