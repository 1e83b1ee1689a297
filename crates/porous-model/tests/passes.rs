//! Each choice of the model, from the text of the IR to the text of a system.

use porous_certify::Contracts;
use porous_effects::{Effects, EntryChoice};
use porous_model::{Modeller, Options};

/// The systems of a program, without the edges that do nothing.
fn systems_with(options: &Options, text: &str) -> String {
    let program = porous_ir::parse(&text.replace("; ", "\n")).unwrap();
    let effects = Effects::new(&program, EntryChoice::default());
    let data = porous_model::Data::default();
    let listings = Modeller::new(&program, &effects, &Contracts::default(), options, &data)
        .model(None)
        .entries
        .into_iter()
        .map(|entry| entry.system.listing(&entry.name));
    let all: String = listings.collect();
    let has_action = |line: &&str| !line.contains("->") || line.trim_start().contains("  ");
    all.lines().filter(has_action).filter(|line| !line.contains("variable #")).flat_map(|line| [line, "\n"]).collect()
}

fn systems(text: &str) -> String {
    systems_with(&Options::default(), text)
}

const DIVISION: &str =
    "function f(x: i32, y: i32) -> void exported; loop l0 at b0; b0 in l0:; set x = ((x + 1) / y); jump b0";

#[test]
fn hazards_are_assumed_not_to_happen() {
    insta::assert_snapshot!(systems(DIVISION));
}

#[test]
fn an_overflow_becomes_a_check_on_request() {
    insta::assert_snapshot!(systems_with(
        &Options {
            operations: vec![(porous_lds::Hazard::SignedOverflow, porous_model::Scope::NearLoops)],
            ..Options::default()
        },
        DIVISION
    ));
}

#[test]
fn a_call_is_listed_with_its_ports() {
    insta::assert_snapshot!(systems(
        "function down(n: u8) -> u8; b0:; branch n b1 b2; b1:; %0 = call down(0'u8) -> u8; return %0; b2:; return n
        function main() -> void; b0:; %0 = call down(3'u8) -> u8; check assertion (%0 == 0'u8); return"
    ));
}

#[test]
fn a_store_tests_its_address_against_the_variables_that_it_may_touch() {
    insta::assert_snapshot!(systems(
        "function f(c: bool) -> void exported; local x: u8 addressed; local y: u8 addressed; local z: u8 addressed
        local p: p64; b0:; set p = (c ? &x : &y); set at(p, u8) = 1'u8; check assertion z; return"
    ));
}

#[test]
fn fences_forget_what_one_operand_writes_and_another_reads() {
    insta::assert_snapshot!(systems(
        "global @g: u8 = {}; function main() -> void; b0:; unordered(b1, b2 acts) b3
        b1:; %0 = @g; jump b2; b2:; set @g = 1'u8; jump b3; b3:; check assertion %0; return"
    ));
}

#[test]
fn a_cell_is_kept_until_something_may_write_there() {
    insta::assert_snapshot!(systems(
        "record r0 of 2 { a: u8 at 0, b: u8 at 8 }; function f(p: p64, q: p64) -> void exported; b0:
        set at(p, r0).a = 1'u8; set at(p, r0).b = 2'u8; check annotation at(p, r0).a
        set at(q, u8) = 0'u8; check annotation at(p, r0).a; return"
    ));
}

#[test]
fn an_array_is_a_table_that_unseen_code_cannot_reach_unless_it_escapes() {
    let program = |argument| {
        systems(&format!(
            "function f(i: u8) -> void exported; local a: [u8;256] addressed; b0:; declare a; set a[i] = 1'u8
            call other({argument}) -> void; check assertion a[i]; return"
        ))
    };
    insta::assert_snapshot!(program("") + &program("&a"));
}
