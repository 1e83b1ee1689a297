//! Unrolling against every run of small random loops, however badly it is guided.

use std::collections::BTreeSet;

use fastrand::Rng;
use porous_certify::{Rejection, Unrolled, check_path, unroll};
use porous_lds::{Action, Location, System};
use porous_math::{Budget, Formula, Int, Interval, Linear, Model, Operation, Operator, Var};

const X: Var = Var(0);
const Y: Var = Var(1);
const ROUNDS: Var = Var(2);
const INPUTS: std::ops::RangeInclusive<i64> = -4..=4;

/// Reads x and y, goes round a few times by one of two branches, and fails if `failure` then holds.
struct Program {
    rounds: i64,
    test: Formula,
    branches: [(Var, Operation); 2],
    failure: Formula,
}

fn sum(random: &mut Rng) -> Linear {
    Linear::new([X, Y, ROUNDS].map(|var| (var, random.i64(-1..=1).into())), random.i64(-3..=3).into())
}

fn program(random: &mut Rng) -> Program {
    use Operator::*;
    let branches = [X, Y].map(|var| {
        let right = if random.bool() { random.i64(1..=4).into() } else { sum(random) };
        (var, Operation::new([Product, Quotient, Remainder, And][random.usize(..4)], sum(random), right))
    });
    let failure = Formula::equal(sum(random), random.i64(-9..=9)) & Formula::non_negative(sum(random));
    Program { rounds: random.i64(1..=3), test: Formula::non_negative(sum(random)), branches, failure }
}

impl Program {
    fn fails(&self) -> bool {
        INPUTS.flat_map(|x| INPUTS.map(move |y| [x, y, 0].map(Int::from))).any(|start| {
            let mut state = Model::at(&[X, Y, ROUNDS], &start);
            for round in 1..=self.rounds {
                let (var, Operation { operator, left, right }) = &self.branches[usize::from(self.test.holds(&state))];
                state.set(*var, operator.apply(&left.evaluate(&state), &right.evaluate(&state)));
                state.set(ROUNDS, round.into());
            }
            self.failure.holds(&state)
        })
    }

    /// The system, the head of its loop and its target.
    fn system(&self) -> (System, Location, Location) {
        let mut system = System::default();
        (0..3).for_each(|_| _ = system.add_variable(None, Interval::ALL));
        let along = |system: &mut System, from, actions: Vec<Action>| {
            actions.into_iter().fold(from, |here, action| system.extend(here, action, None))
        };
        let read = |var| Action::Input(var, Interval::new(*INPUTS.start(), *INPUTS.end()));
        let head = along(&mut system, Location::new(0), vec![read(X), read(Y), Action::assign(ROUNDS, 0)]);
        for (test, (var, operation)) in [self.test.negated(), self.test.clone()].into_iter().zip(self.branches.clone())
        {
            let actions =
                vec![Action::Assume(Formula::less(ROUNDS, self.rounds) & test), Action::Compute(var, operation)];
            let end = along(&mut system, head, actions);
            system.add_edge(end, head, Action::assign(ROUNDS, Linear::from(ROUNDS) + 1), None);
        }
        let failure = Action::Assume(Formula::at_most(self.rounds, ROUNDS) & self.failure.clone());
        let target = along(&mut system, head, vec![failure]);
        (system, head, target)
    }
}

fn budget() -> Budget {
    Budget::unlimited().portion(3_000_000)
}

#[test]
fn agrees_with_every_run() {
    let mut decided = [0, 0];
    for seed in 0..400 {
        let program = program(&mut Rng::with_seed(seed));
        let (system, head, target) = program.system();
        match unroll(&system, target, &[(head, &[X, Y, ROUNDS])], &budget()) {
            Ok(Unrolled::Proof(_)) => assert!(!program.fails(), "seed {seed}"),
            Ok(Unrolled::Path(path)) => assert!(check_path(&system, target, path, &budget()).is_ok(), "seed {seed}"),
            Err(_) => continue,
        }
        decided[usize::from(program.fails())] += 1;
    }
    assert!(decided.iter().all(|count| *count > 80), "too few were decided: {decided:?}");
}

#[test]
fn forgetting_a_variable_never_proves_more() {
    let mut outcomes = BTreeSet::new();
    for seed in 0..200 {
        let program = program(&mut Rng::with_seed(seed));
        let (system, head, target) = program.system();
        let is_proved = matches!(
            unroll(&system, target, &[(head, &[[X, Y][seed as usize % 2]])], &budget()),
            Ok(Unrolled::Proof(_))
        );
        assert!(!is_proved || !program.fails(), "seed {seed}");
        outcomes.insert(is_proved);
    }
    assert_eq!(outcomes.len(), 2);
}

#[test]
fn a_loop_that_is_not_cut_or_is_too_long_is_not_proved() {
    let step = (X, Operation::new(Operator::Product, X, 1));
    let failure = Formula::equal(X, 5);
    let lasting = |rounds| Program {
        rounds,
        test: Formula::TRUE,
        branches: [step.clone(), step.clone()],
        failure: failure.clone(),
    };
    let (system, head, target) = lasting(100).system();
    assert!(matches!(unroll(&system, target, &[(head, &[X, ROUNDS])], &budget()), Ok(Unrolled::Proof(_))));
    assert_eq!(unroll(&system, target, &[], &budget()).err(), Some(Rejection::Malformed));
    assert_eq!(unroll(&system, target, &[(head, &[X]), (target, &[])], &budget()).err(), Some(Rejection::Malformed));
    let (system, head, target) = lasting(1_000).system();
    assert!(unroll(&system, target, &[(head, &[X, ROUNDS])], &budget()).is_err());
}
