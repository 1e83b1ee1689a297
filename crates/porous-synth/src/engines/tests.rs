//! Each engine alone, on a tiny system of its own kind. Whatever it finds must pass the checker.

use porous_certify::{check_invariant, check_path};
use porous_lds::{Action, Invariant, Location, Loop, Region, System};
use porous_math::{Budget, Formula, Interval, Linear, Operation, Operator, Var};
use porous_source::Span;

use super::*;

const X: Var = Var(0);
const Y: Var = Var(1);
const Z: Var = Var(2);

#[derive(Debug, PartialEq)]
enum Shown {
    Unreachable,
    Reachable,
    Nothing,
}

/// ax + by + c.
fn form(a: i64, b: i64, c: i64) -> Linear {
    Linear::new([(X, a.into()), (Y, b.into())], c.into())
}

fn set(x: Linear, y: Linear) -> Action {
    Action::Assign(vec![(X, x), (Y, y)])
}

fn from(x: i64, y: i64) -> Vec<Action> {
    vec![set(x.into(), y.into())]
}

fn unless(guard: Formula, x: Linear, y: Linear) -> Vec<Action> {
    vec![Action::Assume(!guard), set(x, y)]
}

/// One loop with these branches, and the way from its head to a target.
fn one_loop(start: Vec<Action>, branches: Vec<Vec<Action>>, failure: Vec<Action>) -> (System, Location) {
    let mut system = System::default();
    for name in ["x", "y", "z"] {
        system.add_variable(Some(name.to_owned()), Interval::ALL);
    }
    let mut along = |from, actions: Vec<Action>, to: Option<Location>| {
        let end = actions.into_iter().fold(from, |here, action| system.extend(here, action, None));
        to.inspect(|to| _ = system.add_edge(end, *to, Action::SKIP, None)).unwrap_or(end)
    };
    let head = along(Location::new(0), start, None);
    branches.into_iter().for_each(|branch| _ = along(head, branch, Some(head)));
    let target = along(head, failure, None);
    let span = Span::default();
    system.loops.push(Loop {
        calls: Vec::new(),
        span,
        head,
        body: head,
        exit: target,
        visible: Vec::new(),
        condition: None,
        is_meant_to_end: true,
        variant: None,
    });
    (system, target)
}

fn unguarded(start: (i64, i64), branches: &[(Linear, Linear)], target: Formula) -> (System, Location) {
    let branches = branches.iter().map(|(x, y)| vec![set(x.clone(), y.clone())]).collect();
    one_loop(from(start.0, start.1), branches, vec![Action::Assume(target)])
}

fn shown(engine: &dyn Engine, (system, target): (System, Location)) -> Shown {
    let budget = Budget::unlimited().portion(50_000_000);
    let mut problem = Problem::new(&system, Some(target), &budget).unwrap();
    assert!(!problem.is_settled(), "the system needs no engine");
    let invariant = match engine.run(&problem, &budget).unwrap_or(Finding::Nothing) {
        Finding::Invariant(regions) => problem.invariant(regions),
        Finding::Polynomial(formulas, products) => {
            Invariant { products, ..problem.invariant(formulas.into_iter().map(Region::from).collect()) }
        }
        Finding::Facts(facts) => {
            problem.learn(facts, &budget);
            let facts = problem.invariant(vec![Formula::TRUE.into(); problem.nodes.len()]);
            check_invariant(&system, None, facts.clone(), &Budget::unlimited()).expect("facts are inductive");
            if !problem.is_settled() {
                return Shown::Nothing;
            }
            facts
        }
        Finding::Proof(_) => return Shown::Unreachable,
        Finding::Run(path) => {
            return check_path(&system, target, path, &Budget::unlimited()).map(|_| Shown::Reachable).unwrap();
        }
        Finding::Guesses(paths) => {
            let is_run = |path| crate::repair::replay(&problem, target, path, &Budget::unlimited()).is_ok();
            return if paths.into_iter().any(is_run) { Shown::Reachable } else { Shown::Nothing };
        }
        Finding::Nothing => return Shown::Nothing,
    };
    check_invariant(&system, Some(target), invariant, &Budget::unlimited()).map(|_| Shown::Unreachable).unwrap()
}

fn mu_puzzle(target: i64) -> (System, Location) {
    unguarded((1, 0), &[(form(2, 0, 0), 0.into()), (form(1, 0, -3), 0.into())], Formula::equal(X, target))
}

/// x counts to `limit` while y counts in twos.
fn counting(limit: i64, failure: Formula) -> (System, Location) {
    one_loop(
        from(0, 0),
        vec![unless(Formula::at_most(limit, X), form(1, 0, 1), form(0, 1, 2))],
        vec![Action::Assume(failure)],
    )
}

#[test]
fn line_decides_one_variable() {
    assert_eq!(shown(&Line, mu_puzzle(0)), Shown::Unreachable);
    assert_eq!(shown(&Line, mu_puzzle(-1_000_001)), Shown::Reachable);
}

#[test]
fn lattices_find_congruences() {
    let steps = [(form(1, 0, 4), form(0, 1, 2)), (form(1, 0, 2), form(0, 1, -2))];
    assert_eq!(shown(&Lattices, unguarded((1, 0), &steps, Formula::equal(X, Y))), Shown::Unreachable);
    assert_ne!(shown(&Lattices, unguarded((0, 2), &steps, Formula::equal(X, Y))), Shown::Unreachable);
}

#[test]
fn residues_find_a_union_of_classes() {
    assert_eq!(shown(&Residues::UpTo(9), mu_puzzle(0)), Shown::Unreachable);
    assert_ne!(shown(&Residues::UpTo(9), mu_puzzle(5)), Shown::Unreachable);
}

#[test]
fn polyhedra_find_bounds() {
    let engine = Polyhedra { widening_delay: 1, uses_far_bounds: false };
    assert_eq!(shown(&engine, counting(100, Formula::less(200, Y))), Shown::Unreachable);
    assert_eq!(shown(&engine, counting(100, Formula::less(199, Y))), Shown::Nothing);
}

#[test]
fn candidates_keep_a_claim_that_is_inductive() {
    assert_eq!(shown(&Candidates, counting(100, Formula::less(Y, X))), Shown::Unreachable);
    assert_eq!(shown(&Candidates, counting(100, Formula::less(X, Y))), Shown::Nothing);
}

#[test]
fn orbit_follows_one_branch_to_infinity() {
    let fibonacci = |x: i64, y: i64| {
        unguarded((0, 1), &[(form(0, 1, 0), form(1, 1, 0))], Formula::equal(X, x) & Formula::equal(Y, y))
    };
    assert_eq!(shown(&Orbit, fibonacci(55, 90)), Shown::Unreachable);
    assert_eq!(shown(&Orbit, fibonacci(55, 89)), Shown::Reachable);
}

#[test]
fn subspaces_find_a_union_of_lines() {
    let target = !Formula::equal(X, 0) & !Formula::equal(Y, 0);
    assert_eq!(shown(&Subspaces, unguarded((1, 0), &[(form(0, 3, 0), form(2, 0, 0))], target)), Shown::Unreachable);
}

#[test]
fn simulation_finds_a_shallow_run() {
    assert_eq!(shown(&Simulation { seed: 1 }, counting(5, Formula::equal(Y, 10))), Shown::Reachable);
}

#[test]
fn acceleration_finds_a_deep_run() {
    let deep = || counting(1_000_000_000, Formula::equal(X, 1_000_000_000) & Formula::less(X, Y));
    assert_eq!(shown(&Acceleration::Patient, deep()), Shown::Reachable);
}

#[test]
fn leaps_find_a_deep_run_with_a_growing_sum() {
    let summing = unless(Formula::at_most(1_000_000_000, X), form(1, 0, 1), form(1, 1, 0));
    let failure = vec![Action::Assume(Formula::at_most(1_000_000_000, X) & Formula::less(X, Y))];
    assert_eq!(shown(&Leaps, one_loop(from(0, 0), vec![summing], failure)), Shown::Reachable);
}

/// y stands still until x is half-way, and then keeps step with it.
fn phases(end: i64) -> (System, Location) {
    let early = unless(Formula::at_most(50, X), form(1, 0, 1), Y.into());
    let late = unless(Formula::less(X, 50) | Formula::at_most(100, X), form(1, 0, 1), form(0, 1, 1));
    one_loop(from(0, 50), vec![early, late], vec![Action::Assume(Formula::at_most(100, X) & !Formula::equal(Y, end))])
}

#[test]
fn acceleration_and_enumeration_decide_phases() {
    for engine in [&Acceleration::Patient as &dyn Engine, &Enumeration] {
        assert_eq!(shown(engine, phases(100)), Shown::Unreachable, "{}", engine.name());
        assert_eq!(shown(engine, phases(99)), Shown::Reachable, "{}", engine.name());
    }
}

#[test]
fn pdr_strengthens_the_claim() {
    let swapping = |y: i64| unguarded((0, y), &[(form(0, 1, 1), form(1, 0, 1))], Formula::less(X, 0));
    assert_eq!(shown(&Pdr, swapping(0)), Shown::Unreachable);
    assert_eq!(shown(&Pdr, swapping(-2)), Shown::Reachable);
}

#[test]
fn cases_split_on_a_variable_that_no_loop_changes() {
    let start = vec![Action::Input(Y, Interval::new(2, 5)), Action::assign(X, 0)];
    let failure =
        vec![Action::Compute(Z, Operation::new(Operator::Remainder, X, Y)), Action::Assume(!Formula::equal(Z, 0))];
    assert_eq!(shown(&Cases, one_loop(start, vec![vec![set(form(1, 1, 0), Y.into())]], failure)), Shown::Unreachable);
}

#[test]
fn products_find_a_square() {
    let failure =
        vec![Action::Compute(Z, Operation::new(Operator::Product, X, X)), Action::Assume(!Formula::equal(Y, Z))];
    let squares = one_loop(from(0, 0), vec![vec![set(form(1, 0, 1), form(2, 1, 1))]], failure);
    assert_eq!(shown(&Products::Evident, squares), Shown::Unreachable);
}

#[test]
fn phases_keep_apart_what_a_test_does() {
    let turning = |low: i64| {
        let is_early = Formula::less(X, 1_000_000);
        let branches = vec![
            unless(!is_early.clone(), form(1, 0, 1), form(0, 1, 1)),
            unless(is_early, form(1, 0, 1), form(0, 1, -1)),
        ];
        one_loop(from(0, 0), branches, vec![Action::Assume(Formula::equal(X, 2_000_000) & !Formula::equal(Y, low))])
    };
    assert_eq!(shown(&Phases::All, turning(0)), Shown::Unreachable);
    assert_eq!(shown(&Phases::All, turning(1)), Shown::Nothing);
}

#[test]
fn unrolling_follows_a_short_loop_to_its_end() {
    let doubling = |last: i64| {
        let round = unless(Formula::at_most(10, X), form(1, 0, 1), form(0, 2, 1));
        one_loop(from(0, 0), vec![round], vec![Action::Assume(Formula::equal(Y, last))])
    };
    assert_eq!(shown(&Unrolling, doubling(1_024)), Shown::Unreachable);
    assert_eq!(shown(&Unrolling, doubling(1_023)), Shown::Reachable);
}
