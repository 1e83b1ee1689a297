//! What the interpreter makes of each kind of instruction, and where it must stop.

use porous_ir::{Ending, InputBox, Program, Run, parse, run};
use porous_math::Budget;
use porous_source::Hazard;
use porous_source::Subject;

/// A program whose `main` has these locals, and one block that starts with these lines.
fn main_with(before: &str, locals: &[&str], lines: &str) -> Program {
    let locals: String = locals.iter().map(|local| format!("local {local}\n")).collect();
    parse(&format!("{before}\nfunction main() -> i32\n{locals}b0:\n{}", lines.replace("; ", "\n"))).unwrap()
}

fn run_all(program: &Program) -> Vec<Run<'_>> {
    let (mut pending, mut runs) = (vec![InputBox::default()], Vec::new());
    while let Some(inputs) = pending.pop() {
        runs.push(run(program, program.main.unwrap(), inputs, false, &Budget::unlimited()));
        pending.extend(runs[runs.len() - 1].alternatives.iter().cloned());
    }
    runs
}

fn ending(program: &Program) -> Ending {
    run_all(program).remove(0).ending
}

fn result_of(expression: &str) -> Ending {
    ending(&main_with("", &[], &format!("return {expression}")))
}

fn returned(code: i64) -> Ending {
    Ending::Returned(Some(code.into()))
}

fn is_stuck_on(ending: Ending, subject: &Subject) -> bool {
    matches!(ending, Ending::Stuck(cause) if cause.subject == *subject)
}

#[test]
fn each_type_has_its_own_overflow() {
    assert!(matches!(result_of("(2147483647 + 1)"), Ending::Undefined(Hazard::SignedOverflow, _)));
    assert_eq!(result_of("(2147483647'w32 + 1'w32)"), returned(-2_147_483_648));
    assert_eq!(result_of("(2147483647'z32 + 1'z32)"), returned(2_147_483_648));
    assert_eq!(result_of("(0'u8 - 1'u8)"), returned(255));
    assert_eq!(result_of("(200 as i8)"), returned(-56));
    assert_eq!(result_of("(256 as bool)"), returned(1));
}

#[test]
fn division_truncates_and_may_be_undefined() {
    assert_eq!(result_of("(-7 / 2)"), returned(-3));
    assert_eq!(result_of("(-7 % 2)"), returned(-1));
    assert_eq!(result_of("(-7 >> 1)"), returned(-4));
    assert!(matches!(result_of("(1 / 0)"), Ending::Undefined(Hazard::Division, _)));
    assert!(matches!(result_of("(1 << 32)"), Ending::Undefined(Hazard::Shift, _)));
    assert!(matches!(result_of("(-2147483648 % -1)"), Ending::Undefined(Hazard::SignedOverflow, _)));
    assert_eq!(result_of("(0 && (1 / 0))"), returned(0));
}

#[test]
fn a_union_is_read_by_its_bytes() {
    let union = "record r0 of 4 union { word: u32 at 0, bytes: [u8;4] at 0, nibble: u4 at 4 bits }";
    let after = |rest| ending(&main_with(union, &["u: r0"], &format!("declare u; set u.word = 305419896'u32; {rest}")));
    assert_eq!(after("return u.bytes[1]"), returned(0x56));
    assert_eq!(after("return u.nibble"), returned(7));
    assert_eq!(after("set u.bytes[3] = 1'u8; return u.word"), returned(0x0134_5678));
}

#[test]
fn an_access_outside_a_live_object_has_no_meaning() {
    let after = |rest| {
        let start = "declare a; initialise a = {}; set p = &a[1]";
        ending(&main_with("", &["a: [i32;2] addressed", "p: p64"], &format!("{start}; {rest}")))
    };
    assert_eq!(after("return at(offset(p, -1, 4), i32)"), returned(0));
    assert_eq!(after("evaluate offset(p, -2, 4); return 0"), returned(0));
    for wrong in [
        "return a[2]",
        "return at(offset(p, 1, 4), i32)",
        "set at(offset(p, -2, 4), i32) = 1",
        "end a; return at(p, i32)",
    ] {
        assert!(is_stuck_on(after(wrong), &Subject::Memory), "{wrong}");
    }
}

#[test]
fn an_input_is_split_only_where_its_values_are_told_apart() {
    let lines = "%0 = call next() -> i32 as input 0..1000000; branch ((%0 + 1) < 11) b1 b2; b1:; return (%0 * 2); b2:; return -1";
    let program = main_with("", &[], lines);
    let mut endings: Vec<Ending> = run_all(&program).into_iter().map(|run| run.ending).collect();
    endings.sort_by_key(|ending| if let Ending::Returned(code) = ending { code.clone() } else { None });
    assert_eq!(endings, [-1, 0, 2, 4, 6, 8, 10, 12, 14, 16, 18].map(returned));
}

#[test]
fn a_failure_after_a_guess_or_a_doubt_is_not_certain() {
    let certainty = |lines| {
        let program = main_with("", &[], lines);
        run_all(&program).iter().flat_map(|run| &run.failures).map(|failure| failure.is_certain).collect::<Vec<_>>()
    };
    assert_eq!(certainty("check assertion 0"), [true]);
    assert_eq!(certainty("doubt; check assertion 0"), [false]);
    assert_eq!(certainty("check assertion opaque(: i32); return 0"), [false]);
    assert_eq!(certainty("%0 = call malloc(4) -> p64 as allocate; check assertion %0; return 0"), [false]);
}

#[test]
fn operands_must_not_disturb_each_other() {
    let functions =
        "global @g: i32 = {}\nglobal @h: i32 = {}\nfunction bump() -> i32\nb0:\nset @g = (@g + 1)\nreturn 5";
    let sum = |first: &str, second: &str| {
        let lines = format!(
            "unordered(b1 acts, b2 acts) b3; b1:; %0 = {first}; jump b2; b2:; %1 = {second}; jump b3; b3:; return (%0 + %1)"
        );
        ending(&main_with(functions, &[], &lines))
    };
    let bump = "call bump() -> i32";
    assert_eq!(sum("@h", bump), returned(5));
    assert_eq!(sum("@g", "@g"), returned(0));
    for (first, second) in [("@g", bump), (bump, "@g"), (bump, bump)] {
        assert!(is_stuck_on(sum(first, second), &Subject::EvaluationOrder), "{first} + {second}");
    }
}

#[test]
fn unseen_code_ends_the_run() {
    let subject = Subject::UnseenFunction("other".into());
    assert!(is_stuck_on(ending(&main_with("", &[], "call other() -> void; return 0")), &subject));
    assert!(is_stuck_on(ending(&main_with("", &[], "call other() -> void as writes; return 0")), &subject));
    assert_eq!(ending(&main_with("", &[], "call other() -> void as reads; return 0")), returned(0));
}

#[test]
fn text_that_is_no_program_is_refused_with_its_place() {
    for (body, message, place) in [
        ("return x", "expected a local", "x"),
        ("return (1 ~ 2)", "expected an operator", "~ 2)"),
        ("return 300'u8", "expected a value of the type", "300'u8"),
        ("return %3", "expected a temporary that has its value", "3"),
    ] {
        let text = format!("function main() -> i32\nb0:\n  {body}\n");
        let error = parse(&text).unwrap_err();
        assert_eq!((&*error.message, &text[error.span.bytes()]), (message, place));
    }
    assert!(parse("function main() -> i32\nb0:\njump b1").is_err());
}
