//! Right evidence is accepted, and the same evidence with one thing changed is not.

use porous_certify::{Rejection, check_certificate, check_confinement, check_invariant, check_path};
use porous_lds::{
    Action, EdgeId, Escape, Hazard, Invariant, Location, Loop, Path, Region, Segment, Set, Shape, Step, System,
};
use porous_math::{
    Budget, Family, Formula, Int, Interval, Lattice, Linear, Matrix, Periods, SemiLinearSet, Var, Vector,
};
use porous_source::{Cause, Span, Subject};

const X: Var = Var(0);

/// A loop over `x`, with branches x ↦ ax + b under guards, and a target.
struct Line {
    system: System,
    head: Location,
    target: Location,
    start: EdgeId,
    branches: Vec<[EdgeId; 2]>,
    last: EdgeId,
}

fn affine(a: i64, b: i64) -> Linear {
    Linear::from(X) * &Int::from(a) + b
}

fn guarded(start: i64, branches: Vec<(Action, Linear)>, target: Formula) -> Line {
    let mut system = System::default();
    system.add_variable(Some("x".to_owned()), Interval::ALL);
    let (head, end) = (system.add_location(), system.add_location());
    let start = system.add_edge(system.entry(), head, Action::assign(X, start), None);
    let branches = branches.into_iter().map(|(guard, value)| {
        let middle = system.add_location();
        [system.add_edge(head, middle, guard, None), system.add_edge(middle, head, Action::assign(X, value), None)]
    });
    let branches = branches.collect();
    let last = system.add_edge(head, end, Action::Assume(target), None);
    Line { system, head, target: end, start, branches, last }
}

fn line(start: i64, branches: &[(i64, i64)], target: i64) -> Line {
    guarded(start, branches.iter().map(|&(a, b)| (Action::SKIP, affine(a, b))).collect(), Formula::equal(X, target))
}

fn steps(edges: &[EdgeId]) -> Vec<Step> {
    edges.iter().map(|&edge| Step { edge, input: None }).collect()
}

impl Line {
    fn accepts(&self, region: impl Into<Region>) -> bool {
        let invariant = Invariant { regions: [(self.head, region.into())].into(), products: Vec::new() };
        check_invariant(&self.system, Some(self.target), invariant, &Budget::unlimited()).is_ok()
    }

    fn accepts_set(&self, set: Set) -> bool {
        self.accepts(Region { formula: Formula::TRUE, shape: Some(Shape { variables: vec![X], set }) })
    }

    fn replays(&self, runs: &[(usize, i64)]) -> bool {
        let rounds =
            runs.iter().map(|&(branch, times)| Segment { steps: steps(&self.branches[branch]), times: times.into() });
        let path =
            [Segment::once(steps(&[self.start]))].into_iter().chain(rounds).chain([Segment::once(steps(&[self.last]))]);
        check_path(&self.system, self.target, path.collect(), &Budget::unlimited().portion(50_000_000)).is_ok()
    }
}

fn points(values: &[i64]) -> Vec<Vector> {
    values.iter().map(|value| [*value].into()).collect()
}

#[test]
fn a_class_dropped_or_added() {
    let puzzle = line(1, &[(2, 0), (1, -3)], 0);
    let classes = |bases: &[i64]| {
        Set::Union([Family::new(Lattice::multiples(1, &3.into()), points(bases))].into_iter().collect())
    };
    assert!(puzzle.accepts_set(classes(&[1, 2])));
    assert!([&[1][..], &[2], &[0, 1, 2], &[]].into_iter().all(|bases| !puzzle.accepts_set(classes(bases))));
}

#[test]
fn a_ray_that_starts_late_or_points_the_wrong_way() {
    let system = line(5, &[(1, 4), (2, 6)], 12);
    let rays = |step: i64, bases: &[i64]| {
        Set::Union(
            [Family::new(Periods::new(Lattice::zero(1), points(&[step])).unwrap(), points(bases))]
                .into_iter()
                .collect(),
        )
    };
    assert!(system.accepts_set(rays(4, &[5, 16, 38])));
    assert!(
        [rays(4, &[5, 20, 38]), rays(4, &[5, 12, 30]), rays(4, &[5, 16, 42]), rays(-4, &[5, 16, 38])]
            .into_iter()
            .all(|set| !system.accepts_set(set))
    );
}

#[test]
fn a_bound_moved_by_one() {
    let counting = guarded(0, vec![(Action::Assume(Formula::less(X, 10)), affine(1, 1))], Formula::less(10, X));
    assert_eq!([9, 10, 11].map(|bound| counting.accepts(Formula::at_most(X, bound))), [false, true, false]);
}

#[test]
fn a_certificate_proves_only_what_its_invariant_excludes() {
    let mut counting = guarded(0, vec![(Action::Assume(Formula::less(X, 10)), affine(1, 1))], Formula::less(10, X));
    let (head, beyond) = (counting.head, counting.target);
    let within = counting.system.extend(head, Action::Assume(Formula::equal(X, 7)), None);
    let check = |system: &System, bound: i64| {
        let invariant = Invariant { regions: [(head, Formula::at_most(X, bound).into())].into(), products: Vec::new() };
        check_certificate(system, &[beyond, within].into(), invariant, &Budget::unlimited())
    };
    assert!(matches!(check(&counting.system, 9), Err(Rejection::NotClosed { .. })));
    assert!(check(&counting.system, 11).unwrap().excluded().is_empty());

    let certificate = check(&counting.system, 10).unwrap();
    assert!(certificate.proof(within, [].into()).is_none());
    let proof =
        certificate.proof(beyond, [(head, vec![Formula::at_most(X, 10), Formula::at_most(X, 5)])].into()).unwrap();
    assert_eq!(proof.target(), Some(beyond));
    assert_eq!(proof.excerpt().regions[&head].formula, Formula::at_most(X, 10));

    // A run could now go on from the target that is reached to the other.
    counting.system.add_edge(within, beyond, Action::SKIP, None);
    assert_eq!(check(&counting.system, 10).unwrap_err(), Rejection::Malformed);
}

#[test]
fn a_point_or_a_preimage_left_out() {
    let counting = guarded(0, vec![(Action::Assume(Formula::less(X, 4)), affine(1, 2))], Formula::equal(X, 3));
    let listed = |values: &[i64]| counting.accepts_set(Set::Union(SemiLinearSet::of_points(1, points(values))));
    assert_eq!(
        [listed(&[0, 2, 4]), listed(&[0, 2]), listed(&[2, 4]), listed(&[0, 2, 3, 4, 5])],
        [true, false, false, false]
    );
    let all_but = |holes: &[i64]| {
        line(1, &[(2, 0)], 12).accepts_set(Set::AllBut(holes.iter().map(|hole| Int::from(*hole)).collect()))
    };
    assert_eq!(
        [all_but(&[12, 6, 3]), all_but(&[12, 6]), all_but(&[6, 3]), all_but(&[12, 6, 3, 1])],
        [true, false, false, false]
    );
}

#[test]
fn an_escape_with_one_part_changed() {
    let matrix = |a: i64, d: i64| Matrix::new(2, vec![[a, 0].into(), [0, d].into()]);
    let right = Escape {
        prefix: points(&[1, 16]),
        matrix: matrix(16, 1),
        steps: 1,
        growth: 2.into(),
        radius: 20.into(),
        witness: (matrix(1, 0), 16.into()),
    };
    let accepts = |escape: Escape| line(1, &[(16, 0)], 20).accepts_set(Set::Escape(escape));
    assert!(accepts(right.clone()));
    assert!(!accepts(Escape { prefix: points(&[1]), ..right.clone() }));
    assert!(!accepts(Escape { radius: 19.into(), ..right.clone() }));
    assert!(!accepts(Escape { matrix: matrix(17, 1), ..right.clone() }));
    assert!(!accepts(Escape { witness: (matrix(0, 0), 1.into()), ..right }));
}

#[test]
fn an_invariant_that_leaves_a_cycle_uncut() {
    let puzzle = line(1, &[(2, 0)], 0);
    let outcome = check_invariant(&puzzle.system, Some(puzzle.target), Invariant::default(), &Budget::unlimited());
    assert_eq!(outcome.err(), Some(Rejection::Malformed));
}

#[test]
fn a_step_changed() {
    let puzzle = line(1, &[(2, 0), (1, -3)], 10);
    assert!(puzzle.replays(&[(0, 4), (1, 2)]));
    assert!(
        [[(0, 4), (1, 1)], [(0, 3), (1, 2)], [(1, 2), (0, 4)], [(0, 2), (1, -2)]]
            .iter()
            .all(|runs| !puzzle.replays(runs))
    );
}

#[test]
fn a_guard_that_fails_once_in_a_billion_rounds() {
    let with = |guard: Action| {
        guarded(0, vec![(guard, affine(1, 1))], Formula::equal(X, 1_000_000_000)).replays(&[(0, 1_000_000_000)])
    };
    assert!(with(Action::Assume(Formula::less(X, 1_000_000_000))));
    assert!(!with(Action::Assume(Formula::less(X, 999_999_999))));
    assert!(!with(Action::Assume(!Formula::equal(X, 123_456_789))));
    assert!(!with(Action::Require(Formula::less(X, 500_000_000), Hazard::SignedOverflow)));
}

#[test]
fn a_path_through_what_is_not_modelled() {
    let cause = Cause { span: Span::default(), subject: Subject::Memory };
    let through = |action: Action| guarded(0, vec![(action, affine(1, 1))], Formula::equal(X, 1)).replays(&[(0, 1)]);
    assert_eq!(
        [Action::SKIP, Action::Doubt(cause.clone()), Action::Forget(vec![X], cause)].map(through),
        [true, false, false]
    );
}

#[test]
fn a_loop_that_can_be_left_is_not_stuck() {
    let hang = |step: i64| {
        let mut line = guarded(0, vec![(Action::Assume(!Formula::equal(X, 7)), affine(1, step))], Formula::equal(X, 7));
        let exit = line.system.extend(line.target, Action::SKIP, None);
        let looping = Loop {
            calls: Vec::new(),
            span: Span::default(),
            head: line.head,
            exit,
            visible: vec![X],
            condition: None,
            is_meant_to_end: true,
            body: line.head,
            variant: None,
        };
        line.system.loops.push(looping.clone());
        let (path, budget) = (Path::from_iter([Segment::once(steps(&[line.start]))]), Budget::unlimited());
        // The head of a confinement is its first location after the entry.
        let even = Invariant {
            regions: [(Location::new(1), Formula::divisible(&2.into(), X.into()).into())].into(),
            products: Vec::new(),
        };
        check_confinement(&line.system, &looping, path, even, &budget).is_ok()
    };
    assert_eq!([0, 2, 1].map(hang), [true, true, false]);
}
