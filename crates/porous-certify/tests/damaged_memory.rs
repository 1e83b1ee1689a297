//! Evidence about memory is accepted, and the same evidence with one thing changed is not.

use porous_certify::Contracts;
use porous_certify::{RunVerdict, check_path, check_table_invariant, explore};
use porous_effects::{Effects, EntryChoice};
use porous_lds::{Action, Path, Segment, Step, System, TableInvariant, Term};
use porous_math::{Budget, Formula, Linear, Var};
use porous_model::{Modeller, Options};

const K: Var = TableInvariant::INDEX;

fn read(text: &str) -> (porous_ir::Program, System) {
    let program = porous_ir::parse(&text.replace("; ", "\n")).unwrap();
    let effects = Effects::new(&program, EntryChoice::default());
    let model =
        Modeller::new(&program, &effects, &Contracts::default(), &Options::default(), &Default::default()).model(None);
    let system = System::clone(&model.entries[0].system);
    (program, system)
}

/// Runs `body` for each `i` below `n`, on an array `a`, and then checks `claim`.
fn over_array(body: &str, claim: &str) -> System {
    read(&format!(
        "function f(n: z32, j: z32) -> void exported; local i: z32; local s: z32; local a: [z32;_]; loop l0 at b1
        b0:; declare a of n; set i = 0'z32; set s = 0'z32; jump b1
        b1 in l0:; branch (i < n) b2 b3
        b2 in l0:; {body}; set i = (i + 1'z32); jump b1
        b3:; check assertion {claim}; return"
    ))
    .1
}

fn named(system: &System, name: &str) -> Var {
    (0..system.variables().len() as u32).map(Var).find(|var| system.name(*var) == Some(name)).unwrap()
}

fn accepts(system: &System, terms: &[Term], facts: &[Formula]) -> bool {
    let invariant = TableInvariant { facts: [(system.loops[0].head, facts.to_vec())].into(), terms: terms.to_vec() };
    check_table_invariant(system, system.checks[0].failure, invariant, &Budget::unlimited()).is_ok()
}

const AT_J: &str = "(((j < 0'z32) || (j >= n)) || (a[j] == j))";

#[test]
fn a_stretch_or_a_value_that_is_off_by_one() {
    let system = over_array("set a[i] = i", AT_J);
    let (i, entry) = (named(&system, "i"), TableInvariant::variable(0));
    let holds = |from: i64, beyond: i64, excess: i64| {
        let fact = Formula::less(K, from)
            | Formula::at_most(Linear::from(i) + beyond, K)
            | Formula::equal(entry, Linear::from(K) + excess);
        accepts(&system, &[Term::Entry(0, K.into())], &[fact])
    };
    assert!(holds(0, 0, 0));
    for (from, beyond, excess) in [(1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1)] {
        assert!(!holds(from, beyond, excess), "{from} {beyond} {excess}");
    }
}

#[test]
fn a_fact_that_another_write_breaks() {
    for (other, is_right) in
        [("set a[n] = 0'z32", true), ("set a[j] = 0'z32", false), ("call other(&a) -> void", false)]
    {
        let system = over_array(&format!("set a[i] = i; {other}"), AT_J);
        let (i, entry) = (named(&system, "i"), TableInvariant::variable(0));
        let fact = Formula::less(K, 0) | Formula::at_most(i, K) | Formula::equal(entry, K);
        assert_eq!(accepts(&system, &[Term::Entry(0, K.into())], &[fact]), is_right, "{other}");
    }
}

#[test]
fn a_sum_with_a_wrong_bound_or_a_changed_entry() {
    let holds = |body: &str, beyond: i64| {
        let system = over_array(body, "(i >= 0'z32)");
        let (i, s) = (named(&system, "i"), named(&system, "s"));
        let facts = [Formula::equal(s, TableInvariant::variable(0)), Formula::at_most(0, i)];
        accepts(&system, &[Term::Sum(0, Linear::from(i) + beyond)], &facts)
    };
    assert!(holds("set s = (s + a[i])", 0));
    assert!(holds("set a[i] = j; set s = (s + a[i])", 0));
    assert!(!holds("set s = (s + a[i])", 1));
    assert!(!holds("set s = (s + a[i]); set a[i] = j", 0));
    assert!(!holds("set s = (s + a[i]); set a[0'z32] = j", 0));
}

#[test]
fn a_fact_about_what_the_system_does_not_have() {
    let system = over_array("set a[i] = i", "(a[j] == a[j])");
    assert!(accepts(&system, &[], &[]));
    assert!(!accepts(&system, &[Term::Entry(7, K.into())], &[]));
    assert!(!accepts(&system, &[Term::Entry(0, TableInvariant::variable(0).into())], &[]));
    assert!(!accepts(&system, &[], &[Formula::equal(porous_lds::scratch_variable(0), 0)]));
}

/// The steps from `from` on that take the first edge which leads to `to`, until they are there.
fn steps_between(system: &System, from: porous_lds::Location, to: porous_lds::Location) -> Vec<Step> {
    let (leads, mut steps, mut here) = (system.leading_to([to], |_| false), Vec::new(), from);
    while steps.is_empty() || here != to {
        let edge = system.outgoing(here).into_iter().find(|edge| leads[system.ends(*edge).1.index()]).unwrap();
        steps.push(Step { edge, input: matches!(system.edge(edge).action, Action::Input(..)).then_some(0.into()) });
        here = system.ends(edge).1;
    }
    steps
}

#[test]
fn a_path_that_memory_does_not_allow() {
    let replays = |lines: &str| {
        let text = format!("function main() -> void; local a: [u8;2] addressed; b0:; declare a; {lines}; return");
        let (_, system) = read(&text);
        let failure = system.checks[0].failure;
        let path: Path = [Segment::once(steps_between(&system, system.entry(), failure))].into_iter().collect();
        check_path(&system, failure, path, &Budget::unlimited()).is_ok()
    };
    assert!(replays("set a[0] = 0'u8; check assertion a[0]"));
    assert!(!replays("set a[0] = 1'u8; check assertion a[0]"));
    assert!(!replays("set a[0] = 0'u8; check assertion a[1]"));
    assert!(!replays("set a[0] = 0'u8; call other(&a) -> void; check assertion a[0]"));
    assert!(!replays("set a[0] = 0'u8; end a; check assertion a[0]"));
}

#[test]
fn running_proves_only_what_every_run_was_seen_to_do() {
    let verdict = |lines: &str, work: u64| {
        let text = format!("function main() -> void; b0:; %0 = call next() -> i32 as input 0..99; {lines}; return");
        let (program, system) = read(&text);
        let exploration = explore(
            &program,
            &Effects::new(&program, EntryChoice::default()),
            work,
            &Budget::unlimited().portion(work),
        );
        exploration.verdict(&system.checks[0]).map(|verdict| matches!(verdict, RunVerdict::Holds { .. }))
    };
    let (holds, fails) = ("check assertion ((%0 * %0) < 9802)", "check assertion ((%0 * %0) < 9801)");
    assert_eq!(verdict(holds, 100_000), Some(true));
    assert_eq!(verdict(fails, 100_000), Some(false));
    assert_eq!(verdict(fails, 1_000), None);
    assert_eq!(verdict(&format!("doubt; {fails}"), 100_000), None);
    assert_eq!(verdict(&format!("call other() -> void; {holds}"), 100_000), None);
}
