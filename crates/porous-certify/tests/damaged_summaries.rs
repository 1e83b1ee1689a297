//! Facts about calls that do not hold must be rejected, whatever is offered as their proof.

use std::collections::{BTreeMap, BTreeSet};

use porous_certify::{Preconditions, Procedure, Summaries};
use porous_lds::{Action, Call, Interface, Invariant, Location, System};
use porous_math::{Budget, Formula, Interval, Linear, Var};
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
    let interface = Interface { inputs: vec![argument], outputs: vec![inner], start: before, end: after };
    system.calls.push(Call { callee: 0, interface });
    (system, Interface { inputs: vec![n], outputs: vec![result], start, end })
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

#[test]
fn a_precondition_must_hold_at_the_outer_call_and_at_the_inner() {
    let holds = |step: i64, first: i64| {
        let ((system, interface), mut outer) = (countdown(step), System::default());
        let argument = outer.add_variable(None, Interval::ALL);
        let start = outer.extend(outer.entry(), Action::assign(argument, first), None);
        let end = outer.extend(start, Action::SKIP, None);
        outer
            .calls
            .push(Call { callee: 0, interface: Interface { inputs: vec![argument], outputs: Vec::new(), start, end } });
        let (callers, claims) =
            ([(&system, Some((0, &interface))), (&outer, None)], BTreeMap::from([(0, Formula::at_most(0, N))]));
        Preconditions::check(&callers, claims, &no_invariant, &Budget::unlimited()).of(0).is_some()
    };
    assert_eq!([holds(1, 9), holds(1, -1), holds(2, 9)], [true, false, false]);
}
