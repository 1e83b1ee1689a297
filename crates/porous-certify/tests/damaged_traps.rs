//! A run into a trap is accepted, and the same with one thing changed is not.

use std::collections::BTreeMap;

use porous_certify::{Arrival, Hang, Stop, Trap, check_trap};
use porous_effects::{Effects, EntryChoice};
use porous_math::{Budget, Formula, Var};
use porous_symbolic::{Cell, Given, Scalar, Scenario, Site, Space, Start, Survey};

const I: Var = Var(0);

/// The verdict on `f(n)`, which sets `i` and the bytes of `a` to 0 and then runs `body` while `test` holds.
fn verdict(n: i64, test: &str, body: &str, trap: Trap) -> Result<Hang, Stop> {
    let text = format!(
        "function g(p: p64) -> u32
        function f(n: u32) -> void exported; local i: u32; local a: [u8;2]; loop l0 at b1
        b0:; set i = 0'u32; declare a; initialise a = {{}}; jump b1
        b1 in l0:; branch {test} b2 b3
        b2 in l0:; {body}; jump b1
        b3:; return"
    );
    let program = porous_ir::parse(&text.replace("; ", "\n")).unwrap();
    let function = program.functions.iter().position(|own| &*own.name == "f").unwrap();
    let scalar = Scalar::of(&program.functions[function].locals[0].ty).unwrap();
    let scenario = Scenario {
        start: Start { functions: vec![function], at_loop: None },
        values: [((Space::Local(0), 0), Given { scalar, value: n.into() })].into(),
        repeats: BTreeMap::new(),
    };
    let effects = Effects::new(&program, EntryChoice::default());
    let (survey, budget) = (Survey::new(&program, &effects), Budget::unlimited());
    let arrival = Arrival::new(&survey, scenario, Site { function, looping: 0 }, &budget)?;
    check_trap(&arrival, Trap { cells: vec![(Cell::Local { depth: 0, local: 1 }, scalar)], ..trap }, &budget)
}

fn with_facts(facts: impl IntoIterator<Item = Formula>) -> Trap {
    Trap { facts: facts.into_iter().collect(), ..Trap::with_period(1) }
}

fn is_stuck(n: i64, test: &str, body: &str) -> bool {
    verdict(n, test, body, Trap::with_period(1)).is_ok()
}

#[test]
fn a_standstill_needs_the_value_that_causes_it() {
    assert_eq!([0, 1].map(|n| is_stuck(n, "(i < 9'u32)", "set i = (i + n)")), [true, false]);
}

#[test]
fn a_fact_counts_only_if_it_holds_at_first_and_is_kept() {
    let even = || Formula::divisible(&2.into(), I.into());
    let stepping = |n, step: u32, trap| verdict(n, "(i != n)", &format!("set i = (i + {step}'u32)"), trap).map(drop);
    assert_eq!(stepping(7, 2, with_facts([even()])), Ok(()));
    assert_eq!(stepping(7, 2, with_facts([])), Err(Stop::Leaves));
    assert_eq!(stepping(7, 3, with_facts([even()])), Err(Stop::Leaves));
    assert_eq!(stepping(8, 2, with_facts([even()])), Err(Stop::Leaves));
    assert_eq!(stepping(8, 2, with_facts([!even()])), Err(Stop::Leaves));
    assert_eq!(stepping(8, 2, with_facts([Formula::FALSE])), Err(Stop::Leaves));
    assert_eq!(stepping(8, 2, with_facts([Formula::at_most(I, 6)])), Err(Stop::Leaves));
}

#[test]
fn a_fact_may_speak_only_of_the_cells_of_the_trap() {
    assert!(verdict(7, "(i != n)", "set i = (i + 1'u32)", with_facts([Formula::equal(Var(1), 0)])).is_err());
}

#[test]
fn a_cycle_needs_its_period() {
    let cycling = |period| verdict(5, "(i != n)", "set i = ((i + 2'u32) % 6'u32)", Trap::with_period(period)).is_ok();
    let flipping = |period| verdict(5, "(i != n)", "set i = (7'u32 - i)", Trap::with_period(period)).is_ok();
    assert!(cycling(3) && flipping(2));
    assert!(!flipping(1) && !flipping(3));
}

#[test]
fn a_loop_whose_rounds_change_the_memory_that_it_tests_is_not_stuck() {
    let stays = |body| is_stuck(0, "(a[0] < 9'u8)", body);
    assert!(stays("set a[1] = 1'u8"));
    assert!(!stays("set a[0] = (a[0] + 1'u8)"));
    assert!(!stays("set a[(i & 1'u32)] = (i as u8); set i = (i + 1'u32)"));
}

#[test]
fn an_unseen_function_may_write_what_it_is_handed_and_return_anything() {
    assert!(is_stuck(0, "(a[0] < 9'u8)", "call g(const &a) -> u32"));
    assert!(!is_stuck(0, "(a[0] < 9'u8)", "call g(&a) -> u32"));
    assert!(!is_stuck(0, "(i < 9'u32)", "%0 = call g(const &a) -> u32; set i = %0"));
}

#[test]
fn whatever_ends_a_run_is_a_way_out() {
    assert!(is_stuck(1, "(i < 9'u32)", "check assertion n; evaluate (1'u32 / n)"));
    assert!(!is_stuck(0, "(i < 9'u32)", "check assertion n"));
    assert!(!is_stuck(0, "(i < 9'u32)", "evaluate (1'u32 / n)"));
    assert!(!is_stuck(0, "(i < 9'u32)", "doubt"));
}
