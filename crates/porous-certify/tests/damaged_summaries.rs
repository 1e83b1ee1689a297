//! Facts about calls that do not hold must be rejected, whatever is offered as their proof.

use std::collections::BTreeSet;

use porous_certify::{
    Attempt, Calls, Case, Contracts, Procedure, Relation, Relations, Summaries, check_invariant, show_at_calls,
};
use porous_effects::{Effects, EntryChoice};
use porous_lds::{Action, Call, Check, CheckKind, Hazard, Interface, Invariant, Location, System};
use porous_math::{Budget, Formula, Int, Interval, Linear, Operation, Operator, Var};
use porous_source::{Cause, Span, Subject};

/// The positions of the input and the output.
const N: Var = Var(0);
const RESULT: Var = Var(1);

/// `f(n) = n <= 0 ? 0 : f(n - step) + 2`, as function 0.
fn countdown(step: i64) -> (System, Interface) {
    let mut system = System::default();
    let [n, result, argument, inner] = [(); 4].map(|()| system.add_variable(None, Interval::ALL));
    let unknown = |var| Action::Forget(vec![var], Cause { span: Span::default(), subject: Subject::NotUnderstood });
    let start = system.extend(system.entry(), unknown(n), None);
    let body = system.extend(start, Action::SKIP, None);
    let base = system.extend(body, Action::Assume(Formula::at_most(n, 0)), None);
    let end = system.extend(base, Action::assign(result, 0), None);
    system.extend(end, Action::SKIP, None);

    let deeper = system.extend(body, Action::Assume(Formula::less(0, n)), None);
    let before = system.extend(deeper, Action::assign(argument, Linear::from(n) - step), None);
    let calling = system.extend(before, Action::SKIP, None);
    let after = system.extend(calling, unknown(inner), None);
    let returned = system.extend(after, Action::SKIP, None);
    system.add_edge(returned, end, Action::assign(result, Linear::from(inner) + 2), None);
    system.calls.push(call(vec![argument], vec![inner], before, after));
    (system, call(vec![n], vec![result], start, end).interface)
}

fn call(inputs: Vec<Var>, outputs: Vec<Var>, start: Location, end: Location) -> Call {
    let interface = Interface { inputs, outputs, result: None, addresses: Vec::new(), start, end };
    Call { callee: 0, span: Span::default(), interface, leans_on_hazards: false }
}

/// The systems have no loops, so they need no invariant.
fn summary(system: &System, interface: &Interface, inputs: Formula, clauses: Vec<Formula>) -> Option<Summaries> {
    let claims = vec![(
        Procedure { callee: 0, system, interface },
        vec![Case { inputs, clauses, invariant: Invariant::default() }],
    )];
    Summaries::check(claims, &Budget::unlimited()).ok().map(|(accepted, _)| accepted)
}

fn is_accepted(step: i64, case: Formula, fact: Formula) -> bool {
    let (system, interface) = countdown(step);
    summary(&system, &interface, case, vec![fact]).is_some()
}

/// `f(n) = n + 1`, as function 0, where `n` must be below 8 if it `has_hazard`.
fn successor(has_hazard: bool) -> (System, Interface) {
    let mut system = System::default();
    let [n, result] = [(); 2].map(|()| system.add_variable(None, Interval::ALL));
    let start = system.extend(system.entry(), Action::SKIP, None);
    let body = system.extend(start, Action::SKIP, None);
    let body = system.extend(
        body,
        if has_hazard { Action::Require(Formula::less(n, 8), Hazard::Memory) } else { Action::SKIP },
        None,
    );
    let end = system.extend(body, Action::assign(result, Linear::from(n) + 1), None);
    system.extend(end, Action::SKIP, None);
    (system, call(vec![n], vec![result], start, end).interface)
}

/// It calls function 0 with this argument.
fn caller(first: i64) -> System {
    let mut outer = System::default();
    let [argument, result] = [(); 2].map(|()| outer.add_variable(None, Interval::ALL));
    let start = outer.extend(outer.entry(), Action::assign(argument, first), None);
    let end = outer.extend(start, Action::SKIP, None);
    outer.extend(end, Action::SKIP, None);
    outer.calls.push(call(vec![argument], vec![result], start, end));
    outer
}

#[test]
fn a_clause_that_does_not_hold_is_dropped_and_takes_a_recursion_with_it() {
    let ((system, interface), grows) = (successor(false), Formula::less(N, RESULT));
    let accepted = summary(&system, &interface, Formula::TRUE, vec![Formula::less(0, RESULT), grows.clone()]).unwrap();
    assert_eq!(*accepted.of(0).unwrap().fact(), grows);
    let (system, interface) = countdown(1);
    assert!(summary(&system, &interface, Formula::TRUE, vec![Formula::at_most(0, RESULT)]).is_some());
    assert!(
        summary(&system, &interface, Formula::TRUE, vec![Formula::at_most(0, RESULT), Formula::at_most(RESULT, 0)])
            .is_none()
    );
}

/// The clauses that are accepted, where the position after the result stands for a product.
fn related(interface: &Interface, system: &System, product: Operation, clauses: Vec<Formula>) -> Option<Vec<Formula>> {
    let (inputs, invariant) = (Formula::at_most(0, N), Invariant::default());
    let claim =
        (Procedure { callee: 0, system, interface }, Relation { inputs, products: vec![product], clauses, invariant });
    let (accepted, _) = Relations::check(vec![claim], &Budget::unlimited()).ok()?;
    Some(accepted.of(0).map(|own| own.clauses.clone()).unwrap_or_default())
}

#[test]
fn a_relation_falls_with_the_clause_that_it_rests_on() {
    let ((system, interface), square) = (countdown(1), Operation::new(Operator::Product, N, N));
    let below_square = Formula::at_most(RESULT, Linear::from(Var(2)) + 1);
    let twice = Formula::equal(RESULT, Linear::from(N) + N);
    let accepted =
        |clauses: &[&Formula]| related(&interface, &system, square.clone(), clauses.iter().copied().cloned().collect());
    assert_eq!(accepted(&[&below_square, &twice]), Some(vec![below_square.clone(), twice.clone()]));
    // The first is shown while the second is supposed, and that fails in the step.
    let (small, zero) = (Formula::at_most(RESULT, 2), Formula::at_most(RESULT, 0));
    assert_eq!(accepted(&[&small, &zero]), Some(Vec::new()));
    assert_eq!(
        accepted(&[&Formula::equal(RESULT, Var(2)), &twice]).map(|all| all.contains(&Formula::equal(RESULT, Var(2)))),
        Some(false)
    );
}

#[test]
fn a_relation_speaks_only_of_numbers_and_of_their_products() {
    let ((system, mut interface), natural) = (countdown(1), vec![Formula::at_most(0, RESULT)]);
    let product = |left, right| Operation::new(Operator::Product, left, right);
    assert!(related(&interface, &system, product(N, RESULT), natural.clone()).is_some());
    assert!(related(&interface, &system, product(N, Var(2)), natural.clone()).is_none());
    assert!(related(&interface, &system, Operation::new(Operator::Quotient, N, N), natural.clone()).is_none());
    assert!(related(&interface, &system, product(N, N), vec![Formula::at_most(0, Var(3))]).is_none());
    interface.addresses.push(RESULT);
    assert!(related(&interface, &system, product(N, N), natural).is_none());
}

#[test]
fn a_call_knows_whether_its_summary_leans_on_a_hazard() {
    let leans = |has_hazard| {
        let ((system, interface), mut outer) = (successor(has_hazard), caller(0));
        summary(&system, &interface, Formula::TRUE, vec![Formula::less(N, RESULT)]).unwrap().install(&mut outer);
        outer.calls[0].leans_on_hazards
    };
    assert_eq!([leans(false), leans(true)], [false, true]);
}

#[test]
fn a_summary_must_hold_in_the_base_case_and_in_the_step() {
    let (natural, twice) = (Formula::at_most(0, N), Formula::equal(RESULT, Linear::from(N) + N));
    assert!(is_accepted(1, natural.clone(), twice.clone()));
    assert!(!is_accepted(1, Formula::TRUE, twice.clone()));
    assert!(!is_accepted(2, natural.clone(), twice));
    assert!(!is_accepted(1, natural, Formula::FALSE));
}

#[test]
fn a_case_says_nothing_of_the_calls_outside_it_and_may_not_mention_an_output() {
    assert!(!is_accepted(1, Formula::at_most(5, N), Formula::equal(RESULT, 77)));
    assert!(!is_accepted(1, Formula::equal(RESULT, 77), Formula::FALSE));
    assert!(!is_accepted(1, Formula::TRUE, Formula::equal(Var(2), 0)));
}

/// Function 1 calls function 0 with `first`. Another caller gets no system.
fn precondition_holds(step: i64, first: i64, has_other_caller: bool, adjust: fn(&mut System)) -> bool {
    let function =
        |name: &str, mark: &str| format!("function {name}() -> void {mark}\nb0:\ncall f() -> void\nreturn\n");
    let third = if has_other_caller { function("h", "exported") } else { String::new() };
    let program = porous_ir::parse(&(function("f", "") + &function("g", "exported") + &third)).unwrap();
    let effects = Effects::new(&program, EntryChoice::default());
    let ((system, interface), mut outer, budget) = (countdown(step), caller(first), Budget::unlimited());
    adjust(&mut outer);
    let (mut calls, natural) = (Calls::new(&effects, &[(0, &system), (1, &outer)]), Formula::at_most(0, N));
    calls.enter(
        &show_at_calls(&outer, &BTreeSet::new(), &[vec![natural.clone()]], Invariant::default(), &budget).unwrap().1,
    );
    let procedure = Procedure { callee: 0, system: &system, interface: &interface };
    assert!(calls.accept(procedure, vec![natural.clone()], &budget).is_none(), "nothing is shown of the inner call");
    calls.accept_together(vec![(procedure, natural, Invariant::default())], &budget).is_some()
}

#[test]
fn the_cases_of_a_precondition_must_cover_what_is_shown_at_each_call() {
    let program =
        porous_ir::parse("function f() -> void\nb0:\nreturn\nfunction g() -> void exported\nb0:\nreturn\n").unwrap();
    let (effects, budget) = (Effects::new(&program, EntryChoice::default()), Budget::unlimited());
    let ((system, interface), outers) = (successor(false), [caller(1), caller(9)]);
    let is_accepted = |claims: &[i64], cases: Vec<Formula>| {
        let mut calls = Calls::new(&effects, &[(0, &system), (1, &outers[0]), (1, &outers[1])]);
        for (outer, value) in outers.iter().zip(claims) {
            let claim = [vec![Formula::equal(N, *value)]];
            calls.enter(&show_at_calls(outer, &BTreeSet::new(), &claim, Invariant::default(), &budget).unwrap().1);
        }
        calls.accept(Procedure { callee: 0, system: &system, interface: &interface }, cases, &budget).is_some()
    };
    let both = || vec![Formula::equal(N, 1), Formula::less(8, N)];
    assert!(is_accepted(&[1, 9], both()));
    assert!(!is_accepted(&[1, 9], vec![Formula::equal(N, 1)]), "a case is missing");
    assert!(!is_accepted(&[1, 1], both()), "a claim is false");
    assert!(!is_accepted(&[1], both()), "a caller has not had its pass");
    assert!(!is_accepted(&[1, 9], vec![Formula::at_most(0, N) | Formula::equal(RESULT, 0)]), "it speaks of an output");
}

#[test]
fn a_precondition_must_hold_at_the_outer_call_and_at_the_inner() {
    let holds = |step, first| precondition_holds(step, first, false, |_| {});
    assert_eq!([holds(1, 9), holds(1, -1), holds(2, 9)], [true, false, false]);
}

#[test]
fn a_precondition_needs_every_call() {
    assert!(!precondition_holds(1, 9, true, |_| {}), "a caller has no system");
    assert!(!precondition_holds(1, 9, false, |outer| _ = outer.unlisted.insert(0)), "a call is not listed");
}

#[test]
fn a_made_up_address_does_not_cross_an_interface() {
    let made_up = Int::power_of_two(40);
    let is_accepted = |fact: Formula, addresses: Vec<Var>| {
        let mut system = System::default();
        let [given, result] = [(); 2].map(|()| system.add_variable(None, Interval::ALL));
        let start = system.extend(system.entry(), Action::SKIP, None);
        let end = system.extend(start, Action::SKIP, None);
        let end = system.extend(end, Action::assign(result, &made_up), None);
        system.extend(end, Action::SKIP, None);
        system.has_fixed_addresses = true;
        let interface = Interface { addresses, ..call(vec![given], vec![result], start, end).interface };
        summary(&system, &interface, Formula::TRUE, vec![fact]).is_some()
    };
    assert!(is_accepted(Formula::equal(RESULT, &made_up), Vec::new()));
    assert!(!is_accepted(Formula::equal(RESULT, &made_up), vec![RESULT]));
    assert!(is_accepted(!Formula::equal(RESULT, 0), vec![RESULT]));
}

#[test]
fn a_clause_stands_only_with_its_own_proof_and_those_that_it_relies_on() {
    let clause = |number: usize| Span::in_main(number..number + 1);
    // The clause 0 is true, 1 is false, and 2 is true if 1 is. The clause 3 gets the proof of another system.
    let attempt = |number: usize, supposed: &Contracts| {
        let mut system = Box::new(System::default());
        let fails = number == 1 || (number == 2 && !supposed.holds(clause(1)));
        let failure = system.extend(system.entry(), Action::Assume(fails.into()), None);
        let (kind, span) = (CheckKind::Contract, clause(number));
        system.checks.push(Check { kind, span, claim: None, failure, reached: None, stops: false, call: None });
        let proof = check_invariant(&system, Some(failure), Invariant::default(), &Budget::unlimited());
        Attempt { proofs: Vec::from_iter(proof), system: if number == 3 { system.clone() } else { system } }
    };
    let standing = Contracts::establish((0..5).map(clause).collect(), |supposed| {
        (0..4).map(|number| attempt(number, supposed)).collect()
    });
    assert_eq!([0, 1, 2, 3, 4].map(|number| standing.holds(clause(number))), [true, false, false, false, false]);
}
