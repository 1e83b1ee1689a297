//! The domain against concrete sets of states, and the whole pass on small systems.

use std::collections::BTreeSet;

use fastrand::Rng;
use porous_lds::{Action, Location, System};
use porous_math::{Budget, Formula, Int, Interval, Linear, Model, Operation, Operator, Relation, Var};

use super::facts::Facts;
use super::hints::Hints;
use crate::Settings;

const VARIABLES: [Var; 3] = [Var(0), Var(1), Var(2)];

type States = BTreeSet<Vec<Int>>;

fn three_integers() -> System {
    let mut system = System::default();
    for _ in VARIABLES {
        system.add_variable(None, Interval::ALL);
    }
    system
}

fn any_expression(random: &mut Rng) -> Linear {
    let terms = VARIABLES.map(|var| (var, Int::from([0, 0, 0, 1, 1, -1, 2, -3][random.usize(..8)])));
    Linear::new(terms, random.i64(-4..=4).into())
}

fn any_atom(random: &mut Rng) -> Formula {
    let modulus = Int::from(random.i64(2..=4));
    let relations =
        [Relation::Zero, Relation::NonNegative, Relation::NonNegative, Relation::NonZero, Relation::Divisible(modulus)];
    Formula::atom(relations[random.usize(..5)].clone(), any_expression(random))
}

fn any_action(random: &mut Rng) -> Action {
    let var = VARIABLES[random.usize(..3)];
    match random.u8(..9) {
        0 | 1 => Action::Assume(any_atom(random)),
        2 => Action::Assume(any_atom(random) | any_atom(random)),
        3 => Action::Input(var, Interval::new(random.i64(-2..=0), random.i64(0..=2))),
        4 => Action::Compute(var, Operation::new(Operator::FloorQuotient, any_expression(random), 2)),
        5 => Action::Assign(vec![(Var(0), any_expression(random)), (Var(1), any_expression(random))]),
        _ => Action::assign(var, any_expression(random)),
    }
}

fn concretely(states: &States, action: &Action) -> States {
    let successors = |state: &Vec<Int>| {
        let model = Model::at(&VARIABLES, state);
        let with = |values: Vec<(Var, Int)>| {
            let mut next = state.clone();
            values.into_iter().for_each(|(var, value)| next[var.index()] = value);
            next
        };
        match action {
            Action::Assume(guard) => Vec::from_iter(guard.holds(&model).then(|| state.clone())),
            Action::Input(var, range) => range.values(9).unwrap().map(|value| with(vec![(*var, value)])).collect(),
            Action::Compute(var, operation) => {
                vec![with(vec![(*var, operation.try_evaluate(|var| model.get(var)).unwrap())])]
            }
            Action::Assign(values) => vec![with(values.iter().map(|(var, e)| (*var, e.evaluate(&model))).collect())],
            _ => unreachable!(),
        }
    };
    states.iter().flat_map(successors).collect()
}

#[track_caller]
fn assert_covers(facts: &Facts, states: &States) {
    let formula = facts.formula();
    for state in states {
        assert!(formula.holds(&Model::at(&VARIABLES, state)), "{formula:?} lacks {state:?}");
    }
}

/// Some states with their facts, which are compared after each action.
fn any_states<'a>(system: &'a System, random: &mut Rng) -> (Facts<'a>, States) {
    let (mut facts, mut states) = (Facts::none(system), States::from([vec![Int::ZERO; 3]]));
    let inputs = VARIABLES.map(|var| Action::Input(var, Interval::new(0, random.i64(0..=3))));
    for action in inputs.into_iter().chain((0..5).map(|_| any_action(random))) {
        let next = concretely(&states, &action);
        let after = facts.clone().after(&action);
        if !next.is_empty() {
            (facts, states) = (after.unwrap_or_else(|| panic!("{action:?} can be taken")), next);
            assert_covers(&facts, &states);
        }
    }
    (facts, states)
}

#[test]
fn every_operation_keeps_every_concrete_state() {
    let (system, mut random) = (three_integers(), Rng::with_seed(0));
    for _ in 0..3_000 {
        let ((first, mut states), (second, more)) =
            (any_states(&system, &mut random), any_states(&system, &mut random));
        if first.includes(&second) {
            assert_covers(&first, &more);
        }
        states.extend(more);
        for mut merged in [first.join(&second), first.widen(&second, &Hints::default(), true)] {
            assert_covers(&merged, &states);
            merged.project(&BTreeSet::from([Var(0), Var(2)]));
            assert_covers(&merged, &states);
            assert!(!merged.formula().variables().contains(&Var(1)));
        }
    }
}

/// Which of the claims are proved after `for (i = 0, j = 0; stays; i += step) j += 2;`, where 0 ≤ n.
fn proved_after_loop(stays: Formula, step: i64, claims: &[Formula]) -> Vec<bool> {
    let (mut system, [i, j, n]) = (three_integers(), VARIABLES);
    let start = system.extend(system.entry(), Action::Input(n, Interval::NATURAL), None);
    let head = system.extend(start, Action::Assign(vec![(i, 0.into()), (j, 0.into())]), None);
    let body = system.extend(head, Action::Assume(stays.clone()), None);
    system.add_edge(body, head, Action::Assign(vec![(i, Linear::from(i) + step), (j, Linear::from(j) + 2)]), None);
    let end = system.extend(head, Action::Assume(!stays), None);
    let failures: Vec<Location> =
        claims.iter().map(|claim| system.extend(end, Action::Assume(claim.negated()), None)).collect();
    let settings = Settings { effort: 1_000, ..Settings::default() };
    let survey = super::certify(
        &system,
        &super::Agenda { failures: failures.iter().copied().collect(), ..super::Agenda::default() },
        &settings,
        &Budget::unlimited(),
    );
    let proved = survey.unwrap().decisions;
    failures.iter().map(|failure| proved.contains_key(failure)).collect()
}

#[test]
fn a_counter_ends_at_its_bound_and_takes_a_sum_with_it() {
    let [i, j, n] = VARIABLES;
    let claims = [Formula::equal(i, n), Formula::equal(j, Linear::from(n) + n), Formula::less(0, j)];
    assert_eq!(proved_after_loop(Formula::less(i, n), 1, &claims), [true, true, false]);
    assert_eq!(proved_after_loop(!Formula::equal(i, n), 1, &claims), [true, true, false]);
}

#[test]
fn a_stride_passes_a_constant_bound_by_a_known_amount() {
    let [i, j, _] = VARIABLES;
    let claims = [Formula::equal(i, 102), Formula::equal(j, 68), Formula::equal(i, 100)];
    assert_eq!(proved_after_loop(Formula::less(i, 100), 3, &claims), [true, true, false]);
}
