//! A search, the replay of its scenario and the interpreter must agree on what an expression computes.

use porous_effects::{Effects, EntryChoice};
use porous_ir::{Ending, InputBox, Program};
use porous_math::{Budget, Int};
use porous_symbolic::{Halt, Machine, Space, Start, Survey};

const TYPES: [&str; 6] = ["u8", "w8", "u16", "w16", "u32", "w32"];
const OPERATORS: [&str; 6] = ["+", "-", "*", "&", "|", "^"];

/// A `u32` that is computed from `x` and `y`, and from the bytes of `x`.
fn expression(random: &mut fastrand::Rng, depth: u32) -> String {
    let constant = random.choice([1, 2, 3, 8, 255, 256, 0xff00, u32::MAX]).unwrap();
    match random.u32(..if depth == 0 { 4 } else { 9 }) {
        0 => "x".to_owned(),
        1 => "y".to_owned(),
        2 => format!("(a[{}] as u32)", random.u32(..4)),
        3 => format!("{constant}'u32"),
        4 => format!("(({} as {}) as u32)", expression(random, depth - 1), random.choice(TYPES).unwrap()),
        5 => format!("({} {} {constant}'u32)", expression(random, depth - 1), random.choice(["/", "%", "&"]).unwrap()),
        6 => format!(
            "({} {} {}'u32)",
            expression(random, depth - 1),
            random.choice(["<<", ">>"]).unwrap(),
            random.u32(..32)
        ),
        _ => format!(
            "({} {} {})",
            expression(random, depth - 1),
            random.choice(OPERATORS).unwrap(),
            expression(random, 0)
        ),
    }
}

/// `f` comes to block 1 if the expression has the wanted value. `main` gives its value for these arguments.
fn program(expression: &str, wanted: &Int, [x, y]: &[Int; 2]) -> Program {
    let head = "(x: u32, y: u32) -> u32; local a: [u8;4]; b0:; declare a; set at(&a, u32) = x";
    let text = format!(
        "function f{head}; branch ({expression} == {wanted}'u32) b1 b2; b1:; return x; b2:; return y
        function g{head}; return {expression}
        function main() -> u32; b0:; %0 = call g({x}'u32, {y}'u32) -> u32; return %0"
    );
    porous_ir::parse(&text.replace("; ", "\n")).unwrap()
}

fn interpreted(expression: &str, arguments: &[Int; 2]) -> Int {
    let program = program(expression, &Int::ZERO, arguments);
    let run = porous_ir::run(&program, program.main.unwrap(), InputBox::default(), false, &Budget::unlimited());
    let Ending::Returned(Some(value)) = run.ending else { panic!("{expression}: {:?}", run.ending) };
    value
}

#[test]
fn the_values_that_a_search_finds_are_a_real_run() {
    let (mut random, mut solved) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..400 {
        let (expression, arguments) = (expression(&mut random, 3), [(); 2].map(|()| Int::from(random.u32(..))));
        let wanted = interpreted(&expression, &arguments);
        let (program, budget) = (program(&expression, &wanted, &arguments), Budget::unlimited());
        let effects = Effects::new(&program, EntryChoice::default());
        let survey = Survey::new(&program, &effects);
        let mut search = Machine::searching(&survey, Start { functions: vec![0], at_loop: None }, &budget).unwrap();
        if let Err(halt) = search.advance() {
            let Halt::Fork(ways) = halt else { panic!("{expression}: {halt:?}") };
            assert!(search.knowledge.allows(&ways[0].condition, &budget), "{expression} can be {wanted}");
            if !search.take(&ways[0]) {
                continue;
            }
        }
        let scenario = search.scenario().unwrap();
        let found =
            [0, 1].map(|id| scenario.values.get(&(Space::Local(id), 0)).map_or(Int::ZERO, |own| own.value.clone()));
        assert_eq!(interpreted(&expression, &found), wanted, "{expression}");
        let mut replay = Machine::replaying(&survey, scenario, &budget).unwrap();
        replay.advance().unwrap();
        assert_eq!([search.position().block, replay.position().block], [1, 1], "{expression}");
        solved += 1;
    }
    assert!(solved > 300, "{solved}");
}
