//! The solver against two oracles, on seeded random formulas: enumeration, and Z3.

use fastrand::Rng;
use porous_math::{
    Budget, Cancellation, Exhausted, Formula, Int, Interval, Linear, Model, Operation, Operator, Relation, Var,
};
use porous_solver::{Answer, Query};

fn expression(rng: &mut Rng, variables: u32, size: i64) -> Linear {
    let terms: Vec<_> =
        (0..rng.u32(1..=variables)).map(|_| (Var(rng.u32(..variables)), rng.i64(-size..=size).into())).collect();
    Linear::new(terms, rng.i64(-2 * size..=2 * size).into())
}

fn formula(rng: &mut Rng, variables: u32, size: i64, depth: u32) -> Formula {
    if depth > 0 && rng.bool() {
        let parts: Vec<_> = (0..rng.u32(2..4)).map(|_| formula(rng, variables, size, depth - 1)).collect();
        return if depth.is_multiple_of(2) { Formula::any(parts) } else { Formula::all(parts) };
    }
    let (expression, modulus) = (expression(rng, variables, size), Int::from(rng.i64(2..=size.min(12) + 1)));
    match rng.u8(..9) {
        0 | 1 => Formula::equal(expression, 0),
        2 => Formula::atom(Relation::NonZero, expression),
        3 => Formula::divisible(&modulus, expression),
        4 => !Formula::divisible(&modulus, expression),
        5 => Interval::new(0, rng.i64(0..=size)).constrain(expression),
        _ => Formula::non_negative(expression),
    }
}

fn budget() -> Budget {
    Budget::new(300_000_000, Cancellation::default())
}

/// Solves, and checks what comes with the answer: the model, or that the core is unsatisfiable by itself.
fn is_satisfiable(parts: &[Formula]) -> bool {
    match Query::new().assuming(parts).solve(&budget()).unwrap_or_else(|_| panic!("no answer for {parts:?}")) {
        Answer::Satisfiable(model) => {
            assert!(parts.iter().all(|part| part.holds(&model)), "{model:?} is no solution of {parts:?}");
            true
        }
        Answer::Unsatisfiable(core) => {
            let again = Query::new().given_all(core.iter().map(|&at| &parts[at]));
            assert_eq!(again.is_satisfiable(&budget()), Ok(false), "{core:?} is no core of {parts:?}");
            false
        }
    }
}

fn cube(radius: i64) -> impl Iterator<Item = Model> {
    let side = move || -radius..=radius;
    let points = side().flat_map(move |x| side().flat_map(move |y| side().map(move |z| [x, y, z].map(Int::from))));
    points.map(|point| Model::at(&[Var(0), Var(1), Var(2)], &point))
}

#[test]
fn agrees_with_enumeration() {
    let mut satisfiable = 0;
    for seed in 0..3_000 {
        let rng = &mut Rng::with_seed(seed);
        let mut parts: Vec<_> = (0..rng.u32(1..7)).map(|_| formula(rng, 3, 7, 2)).collect();
        parts.extend((0..3).map(|var| Interval::new(-4, 4).constrain(Var(var))));
        let expected = cube(4).any(|model| parts.iter().all(|part| part.holds(&model)));
        assert_eq!(is_satisfiable(&parts), expected, "seed {seed}");
        satisfiable += usize::from(expected);
    }
    assert!((600..2_400).contains(&satisfiable), "the sample is lopsided: {satisfiable}");
}

#[test]
fn operations_agree_with_enumeration() {
    use Operator::*;
    for seed in 0..700 {
        let rng = &mut Rng::with_seed(seed);
        let operator = [Product, FloorQuotient, Quotient, Remainder, And, ShiftLeft, ShiftRight][seed as usize % 7];
        let right = if rng.u8(..3) == 0 { rng.i64(-9..9).into() } else { expression(rng, 3, 2) };
        let operation = Operation::new(operator, expression(rng, 3, 3), right);
        let claim = formula(rng, 4, 4, 1) & Formula::equal(Var(3), expression(rng, 3, 3));
        let expected = cube(2).any(|mut model| {
            model.set(Var(3), operator.apply(&operation.left.evaluate(&model), &operation.right.evaluate(&model)));
            assert!(operation.facts(Var(3)).holds(&model), "seed {seed}");
            claim.holds(&model)
        });
        let bounds = (0..3).map(|var| Interval::new(-2, 2).constrain(Var(var)));
        let query = Query::new().given(&claim).given_all(bounds).defining([(Var(3), &operation)]);
        assert_eq!(query.is_satisfiable(&budget()), Ok(expected), "seed {seed}");
    }
}

#[test]
fn sums_of_products_agree_with_enumeration() {
    const SCALE: i64 = 5;
    let mut satisfiable = 0;
    for seed in 0..1_500 {
        let rng = &mut Rng::with_seed(seed);
        let products = [3, 4]
            .map(|var| (Var(var), Operation::new(Operator::Product, expression(rng, 3, 2), expression(rng, 3, 2))));
        let claim = formula(rng, 3, 2, 1)
            & formula(rng, 5, 2, 1)
            & Formula::equal(Linear::from(Var(3)) - Var(4), rng.i64(-12..12));
        let expected = cube(SCALE).any(|mut model| {
            for (var, product) in &products {
                model.set(*var, product.left.evaluate(&model) * product.right.evaluate(&model));
            }
            claim.holds(&model)
        });
        let bounds = (0..3).map(|var| Interval::new(-SCALE, SCALE).constrain(Var(var)));
        let query = Query::new()
            .given(&claim)
            .given_all(bounds)
            .defining(products.iter().map(|(var, product)| (*var, product)));
        // The search may be cut off, but its answer must be right.
        if let Ok(answer) = query.is_satisfiable(&budget()) {
            assert_eq!(answer, expected, "seed {seed}");
            satisfiable += usize::from(expected);
        }
    }
    assert!((200..1_300).contains(&satisfiable), "the sample is lopsided: {satisfiable}");
}

/// Three operations, each on the variables and the results before it, and claims about all of them.
fn chain(rng: &mut Rng, operators: &[Operator]) -> (Vec<(Var, Operation)>, Vec<Formula>) {
    let operations = (3..6).map(|var| {
        let operator = operators[rng.usize(..operators.len())];
        let right = match operator {
            Operator::FloorQuotient => rng.i64(1..9).into(),
            Operator::ShiftLeft => expression(rng, 3, 1),
            _ if rng.u8(..4) == 0 => rng.i64(-9..9).into(),
            _ => expression(rng, var, 2),
        };
        (Var(var), Operation::new(operator, expression(rng, var, 2), right))
    });
    let operations: Vec<_> = operations.collect();
    // This is how `|`, `^` and the low bits of a number are spelt.
    let spelt = operations.iter().map(|(var, Operation { operator, left, right })| match operator {
        Operator::FloorQuotient => left - Linear::from(*var) * &right.constant,
        _ => left + right - Linear::from(*var) * &Int::from(1 + i64::from(var.0 % 2)),
    });
    let mut claims: Vec<_> = spelt.take(rng.usize(..3)).map(|sum| Formula::at_most(sum, rng.i64(-3..9))).collect();
    claims.extend((0..rng.u8(1..4)).map(|_| formula(rng, 6, 3, 1)));
    (operations, claims)
}

/// Compares a way to solve with enumeration, and checks its models and cores.
fn agrees_on_chains(operators: &[Operator], solve: impl Fn(&Query) -> Result<Answer, Exhausted>) {
    let mut answers = [0, 0];
    for seed in 0..1_200 {
        let (operations, claims) = chain(&mut Rng::with_seed(seed), operators);
        let completed = |mut model: Model| {
            for (var, Operation { operator, left, right }) in &operations {
                model.set(*var, operator.apply(&left.evaluate(&model), &right.evaluate(&model)));
            }
            model
        };
        let bounds = (0..3).map(|var| Interval::new(-3, 3).constrain(Var(var)));
        let query = Query::new().given_all(bounds).assuming(&claims);
        match solve(&query.defining(operations.iter().map(|(var, operation)| (*var, operation)))) {
            Ok(Answer::Satisfiable(model)) => {
                let model = completed(model);
                assert!(claims.iter().all(|claim| claim.holds(&model)), "seed {seed}");
                answers[0] += 1;
            }
            Ok(Answer::Unsatisfiable(core)) => {
                assert!(
                    !cube(3).map(completed).any(|model| core.iter().all(|at| claims[*at].holds(&model))),
                    "seed {seed}"
                );
                answers[1] += 1;
            }
            Err(Exhausted) => {}
        }
    }
    assert!(answers.iter().all(|count| *count > 200), "too few answers: {answers:?}");
}

#[test]
fn circuits_agree_with_enumeration() {
    use Operator::*;
    let operators = [Product, FloorQuotient, Quotient, Remainder, And, And, ShiftLeft, ShiftRight];
    agrees_on_chains(&operators, |query| query.solve_by_bits(&budget()));
}

#[test]
fn algebra_agrees_with_enumeration() {
    use Operator::*;
    let operators = [Product, Product, Product, FloorQuotient, Quotient, Remainder];
    agrees_on_chains(&operators, |query| query.solve_by_arithmetic(&budget().portion(400_000)));
}

#[test]
fn an_equation_is_multiplied_and_one_that_is_off_by_one_is_not() {
    // From s·(r − 1) = p − 1 it follows that (s + p)·(r − 1) = p·r − 1, for numbers of any size.
    let [s, r, p, before, after, power] = [0, 1, 2, 3, 4, 5].map(Var);
    let products = [
        (before, Operation::new(Operator::Product, s, Linear::from(r) - 1)),
        (after, Operation::new(Operator::Product, Linear::from(s) + p, Linear::from(r) - 1)),
        (power, Operation::new(Operator::Product, p, r)),
    ];
    let known = Query::new().given(Formula::equal(before, Linear::from(p) - 1));
    let known = known.defining(products.iter().map(|(var, product)| (*var, product)));
    let follows = |less| known.implies(&Formula::equal(after, Linear::from(power) - less), &budget());
    assert_eq!([follows(1), follows(2)], [Ok(true), Ok(false)]);
}

#[test]
fn a_thin_slanted_strip_is_searched_along_its_length() {
    let wrapped = Linear::new([(Var(0), 1_000_003.into()), (Var(1), -Int::power_of_two(32))], Int::ZERO);
    let within =
        |rounds: i64| [Interval::new(5, 2_000).constrain(&wrapped), Interval::new(0, rounds).constrain(Var(0))];
    let first = (0i64..).find(|n| (5..=2_000).contains(&(1_000_003 * n % (1 << 32)))).unwrap();
    assert!(is_satisfiable(&within(first)));
    assert!(!is_satisfiable(&within(first - 1)));
}

#[test]
fn unbounded_formulas_get_an_answer() {
    let satisfiable = (0..1_000).filter(|&seed| is_satisfiable(&unbounded(seed))).count();
    assert!((200..800).contains(&satisfiable), "the sample is lopsided: {satisfiable}");
}

fn unbounded(seed: u64) -> Vec<Formula> {
    let rng = &mut Rng::with_seed(seed);
    let (variables, size) = (rng.u32(1..6), [3, 6, 20, 300][rng.usize(..4)]);
    (0..rng.u32(2..9)).map(|_| formula(rng, variables, size, 2)).collect()
}

#[cfg(feature = "z3")]
#[test]
fn agrees_with_z3() {
    use std::io::Write;
    use std::process::{Command, Stdio};

    let smt = porous_math::Smt(|var: Var| format!("v{}", var.0));
    let declarations: String = (0..5).map(|var| format!("(declare-const v{var} Int)")).collect();
    let (mut compared, mut seed) = (0, 0);
    while compared < 5_000 {
        let batch: Vec<_> = (seed..seed + 500).map(unbounded).collect();
        let mut z3 = Command::new("z3")
            .args(["-in", "-t:300"])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .expect("z3 runs");
        for parts in &batch {
            let claim = smt.formula(&Formula::all(parts.clone()));
            writeln!(z3.stdin.as_mut().unwrap(), "(reset){declarations}(assert {claim})(check-sat)").unwrap();
        }
        let output = String::from_utf8(z3.wait_with_output().unwrap().stdout).unwrap();
        assert_eq!(output.lines().count(), batch.len(), "{output}");
        for (parts, theirs) in batch.iter().zip(output.lines()).filter(|(_, theirs)| *theirs != "unknown") {
            assert_eq!(if is_satisfiable(parts) { "sat" } else { "unsat" }, theirs, "{parts:?}");
            compared += 1;
        }
        seed += 500;
    }
}
