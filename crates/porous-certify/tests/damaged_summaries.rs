//! Facts about calls that do not hold must be rejected, whatever is offered as their proof.

use std::collections::{BTreeMap, BTreeSet};

use porous_certify::{Attempt, Caller, Contracts, Preconditions, Procedure, Summaries, check_invariant};
use porous_effects::{Effects, EntryChoice};
use porous_lds::{Action, Call, Check, CheckKind, Interface, Invariant, Location, System};
use porous_math::{Budget, Formula, Int, Interval, Linear, Var};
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
    let interface =
        Interface { inputs: vec![argument], outputs: vec![inner], addresses: Vec::new(), start: before, end: after };
    system.calls.push(Call { callee: 0, interface });
    (system, Interface { inputs: vec![n], outputs: vec![result], addresses: Vec::new(), start, end })
}

/// The systems have no loops, so they need no invariant.
fn no_invariant(_: &System, _: &BTreeSet<Location>) -> Option<Invariant> {
    Some(Invariant::default())
}

fn is_accepted(step: i64, case: Formula, fact: Formula) -> bool {
    let (system, interface) = countdown(step);
    let claims = [(Procedure { callee: 0, system: &system, interface: &interface }, vec![(case, fact)])];
    Summaries::default().check(&claims, &no_invariant, &Budget::unlimited()).is_ok()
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
    let ((system, interface), mut outer) = (countdown(step), System::default());
    let argument = outer.add_variable(None, Interval::ALL);
    let start = outer.extend(outer.entry(), Action::assign(argument, first), None);
    let end = outer.extend(start, Action::SKIP, None);
    let at_call = Interface { inputs: vec![argument], outputs: Vec::new(), addresses: Vec::new(), start, end };
    outer.calls.push(Call { callee: 0, interface: at_call });
    adjust(&mut outer);
    let callers = [
        Caller { function: 0, system: &system, interface: Some(&interface) },
        Caller { function: 1, system: &outer, interface: None },
    ];
    let claims = BTreeMap::from([(0, Formula::at_most(0, N))]);
    Preconditions::check(&effects, &callers, claims, &no_invariant, &Budget::unlimited()).of(0).is_some()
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
        let interface = Interface { inputs: vec![given], outputs: vec![result], addresses, start, end };
        let claims = [(Procedure { callee: 0, system: &system, interface: &interface }, vec![(Formula::TRUE, fact)])];
        Summaries::default().check(&claims, &no_invariant, &Budget::unlimited()).is_ok()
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
