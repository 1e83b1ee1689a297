//! A ranking, a bound or a recurrent set is accepted, and the same with one thing changed is not.

use std::collections::BTreeMap;

use porous_certify::Contracts;
use porous_certify::termination::{Descent, Flow, Ratio, Steps, Visit, check_recurrence};
use porous_effects::{Effects, EntryChoice};
use porous_lds::{Path, Segment, Step, System, Transition};
use porous_math::{Budget, Formula, Int, Linear, Var};
use porous_model::{Modeller, Options};

/// `i = start; while (test) body`, with a parameter `n`, and the two variables.
fn counting(ty: &str, start: i64, test: &str, body: &str) -> (System, Linear, Linear) {
    let text = format!(
        "function f(n: {ty}) -> void exported; local i: {ty}; loop l0 at b1 body b2
        b0:; set i = {start}'{ty}; jump b1
        b1 in l0:; branch {test} b2 b3
        b2 in l0:; {body}; jump b1
        b3:; return"
    );
    let program = porous_ir::parse(&text.replace("; ", "\n")).unwrap();
    let effects = Effects::new(&program, EntryChoice::default());
    let model =
        Modeller::new(&program, &effects, &Contracts::default(), &Options::default(), &Default::default()).model(None);
    let system = System::clone(&model.entries[0].system);
    let named = |name| {
        (0..system.variables().len() as u32).map(Var).find(|var| system.name(*var) == Some(name)).unwrap().into()
    };
    let (i, n) = (named("i"), named("n"));
    (system, i, n)
}

fn with_visit<T>(system: &System, look: impl FnOnce(&mut Visit, &Budget) -> T) -> T {
    let (flow, budget) = (Flow::new(system, 32, false), Budget::unlimited());
    look(&mut flow.visit(&system.loops[0], &budget).unwrap(), &budget)
}

fn ends_by(system: &System, functions: &[Linear]) -> bool {
    with_visit(system, |visit, budget| {
        let mut descent = Descent::new(visit);
        functions.iter().for_each(|function| _ = descent.rank(&|_| function.clone(), budget));
        descent.unfold(budget);
        descent.finish().is_some()
    })
}

#[test]
fn a_ranking_must_fall_and_be_bounded() {
    let (system, i, n) = counting("i32", 0, "(i < n)", "set i = (i + 1)");
    assert!(ends_by(&system, &[&n - &i]));
    assert!([vec![], vec![i.clone()], vec![n], vec![-i]].iter().all(|wrong| !ends_by(&system, wrong)));
    let (system, i, n) = counting("i32", 0, "(i < n)", "set i = (i + 1); set n = (n + 1)");
    assert!(!ends_by(&system, &[&n - &i]) && !ends_by(&system, &[-i]));
}

#[test]
fn an_overflow_is_no_way_out() {
    let (system, i, _) = counting("i32", 1, "(i > 0)", "set i = (i + 1)");
    assert!(!ends_by(&system, &[-i + i64::from(i32::MAX)]));
}

#[test]
fn phases_must_come_in_their_order() {
    let (system, i, n) = counting("z32", 0, "(i >= 0'z32)", "set i = (i + n); set n = (n - 1'z32)");
    assert!(ends_by(&system, &[n.clone(), i.clone()]));
    assert!(!ends_by(&system, &[i, n]));
}

#[test]
fn a_fact_is_added_only_if_it_holds_at_the_start_and_is_kept() {
    let ends = |start, step: i64| {
        let (system, i, _) = counting("z32", start, "(i != 0'z32)", &format!("set i = (i - {step}'z32)"));
        with_visit(&system, |visit, budget| {
            visit.strengthen(&[Formula::at_most(0, &i)], budget).unwrap();
            let mut descent = Descent::new(visit);
            descent.rank(&|_| i.clone(), budget) && descent.finish().is_some()
        })
    };
    assert_eq!([ends(5, 1), ends(-5, 1), ends(5, 2)], [true, false, false]);
}

#[test]
fn a_bound_needs_its_measure_its_step_and_its_start() {
    let (system, i, _) = counting("i32", 0, "(i < 10)", "set i = (i + 3)");
    let most = |end: i64, step: i64, most: i64| {
        let steps = Steps { measure: -&i + end, offsets: BTreeMap::new(), step: step.into(), most: Some(most.into()) };
        with_visit(&system, |visit, budget| visit.check_steps(&steps, budget).ok()?.most)
    };
    assert_eq!(most(9, 3, 9), Some(4.into()));
    assert_eq!([most(8, 3, 8), most(9, 4, 9), most(9, 3, 8), most(9, 0, 9)], [None, None, None, None]);
}

#[test]
fn a_ratio_needs_its_factor_and_its_range() {
    let (system, i, _) = counting("u32", 0, "(i > 0'u32)", "set i = (i / 2'u32)");
    let most = |grows, factor: i64, least: i64, most: u32| {
        let ratio = Ratio { term: i.clone(), grows, factor: factor.into(), least: least.into(), most: most.into() };
        with_visit(&system, |visit, budget| visit.check_ratio(&ratio, budget).ok()?.most)
    };
    assert_eq!(most(false, 2, 1, u32::MAX), Some(32.into()));
    let damaged =
        [most(true, 2, 1, u32::MAX), most(false, 3, 1, u32::MAX), most(false, 2, 2, u32::MAX), most(false, 2, 1, 99)];
    assert_eq!(damaged, [None, None, None, None]);
}

#[test]
fn a_recurrent_set_must_hold_the_run_and_be_kept_without_overflow() {
    let stays = |ty: &str, n: i64, set: &dyn Fn(Linear, Linear) -> Formula| {
        let (system, i, bound) = counting(ty, 0, "(i != n)", &format!("set i = (i + 1'{ty})"));
        let (head, budget) = (system.loops[0].head, Budget::unlimited());
        let steps_from = |from| {
            let useful = system.leading_to([head], |_| false);
            let edges = Transition::all_from(&system, from, |at| at == head, &useful, &budget).unwrap().remove(0).edges;
            edges.into_iter().map(|edge| Step { edge, input: Some(Int::from(n)) }).collect::<Vec<_>>()
        };
        let path = Path::from_iter([Segment::once(steps_from(system.entry()))]);
        check_recurrence(&system, &system.loops[0], (path, steps_from(head)), set(i, bound), &budget).is_ok()
    };
    let beyond = |i: Linear, n: Linear| Formula::less(n, i);
    assert!(stays("z32", -1, &beyond));
    assert!(!stays("z32", 5, &beyond) && !stays("i32", -1, &beyond));
    assert!(!stays("z32", 5, &|i, n| Formula::less(i, n)) && !stays("z32", 5, &|_, _| Formula::TRUE));
}

#[test]
fn a_fact_settles_only_if_every_round_makes_it_true() {
    let (system, i, n) = counting("z32", 0, "(i < n)", "set i = (i + 1'z32)");
    let settles = |fact: Formula| with_visit(&system, |visit, budget| Descent::new(visit).settle(&fact, budget));
    assert!(settles(Formula::at_most(&i, &n)));
    assert!(!settles(Formula::less(&i, &n)) && !settles(Formula::at_most(0, &i)));
}

#[test]
fn cases_go_only_by_a_variable_that_stays() {
    let (system, i, n) = counting("z32", 0, "(i >= 0'z32)", "set i = (i + n)");
    let cases = |term: &Linear| {
        with_visit(&system, |visit, budget| {
            let mut descent = Descent::new(visit);
            descent.divide(term.as_variable().unwrap(), budget).then(|| descent.cases().len())
        })
    };
    assert_eq!([cases(&n), cases(&i)], [Some(3), None]);
}
