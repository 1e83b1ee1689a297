//! Every kind of set against enumeration of a box, on seeded random inputs.

use fastrand::Rng;
use porous_math::*;

const XY: [Var; 2] = [Var(0), Var(1)];

fn vector(rng: &mut Rng, dimension: usize, size: i64) -> Vector {
    (0..dimension).map(|_| rng.i64(-size..=size)).collect()
}

fn vectors(rng: &mut Rng, count: usize, size: i64) -> Vec<Vector> {
    (0..count).map(|_| vector(rng, 2, size)).collect()
}

fn square(radius: i64) -> impl Iterator<Item = Vector> {
    (-radius..=radius).flat_map(move |x| (-radius..=radius).map(move |y| Vector::from([x, y])))
}

fn seeds(count: u64) -> impl Iterator<Item = Rng> {
    (0..count).map(Rng::with_seed)
}

/// The points of a large square that `steps` lead to from `start`.
fn walk(start: &Vector, steps: &[Vector]) -> std::collections::HashSet<Vector> {
    let (mut seen, mut pending) = (std::collections::HashSet::new(), vec![start.clone()]);
    while let Some(point) = pending.pop() {
        if point.max_norm() <= 24 && seen.insert(point.clone()) {
            pending.extend(steps.iter().map(|step| &point + step));
        }
    }
    seen
}

fn atom(rng: &mut Rng, variables: &[Var]) -> Formula {
    let modulus = Int::from(rng.i64(2..7));
    let relations =
        [Relation::Zero, Relation::NonZero, Relation::Divisible(modulus.clone()), Relation::Indivisible(modulus)];
    let relation = relations.get(rng.usize(..8)).cloned().unwrap_or(Relation::NonNegative);
    let expression = Linear::from_coordinates(variables, &vector(rng, variables.len() + 1, 4));
    let formula = Formula::atom(relation.clone(), expression.clone());
    let model = Model::at(variables, &vector(rng, variables.len(), 9));
    assert_eq!(formula.holds(&model), relation.holds(&expression.evaluate(&model)));
    assert_ne!(formula.holds(&model), formula.negated().holds(&model));
    formula
}

#[test]
fn integers_agree_with_i128_around_the_word_boundary() {
    let values = [0, 1, -1, 2, -7, 1 << 32, i64::MAX as i128, i64::MIN as i128, 1 << 63, -(1 << 63) - 1];
    for (a, b) in values.into_iter().flat_map(|a| values.map(|b| (a, b))) {
        let (x, y) = (Int::from(a), Int::from(b));
        assert_eq!([&x + &y, &x - &y, &x * &y, &x & &y, -&x], [a + b, a - b, a * b, a & b, -a].map(Int::from));
        assert_eq!(x.cmp(&y), a.cmp(&b));
        let (gcd, s, t) = x.bezout(&y);
        assert_eq!((&gcd, &gcd), (&x.gcd(&y), &(s * &x + t * &y)));
        if b != 0 {
            let floor = if b > 0 { a.div_euclid(b) } else { (-a).div_euclid(-b) };
            assert_eq!(
                [x.div_truncate(&y), x.modulo(&y), x.div_floor(&y)],
                [a / b, a.rem_euclid(b), floor].map(Int::from)
            );
        }
    }
}

#[test]
fn a_coset_holds_what_its_periods_reach() {
    for mut rng in seeds(200) {
        let count = rng.usize(..4);
        let (base, periods) = (vector(&mut rng, 2, 4), vectors(&mut rng, count, 5));
        let coset = Coset::new(base.clone(), Lattice::spanned_by(2, periods.clone()));
        let reached = walk(&base, &periods.iter().flat_map(|period| [period.clone(), -period]).collect::<Vec<_>>());
        let (formula, constraint) = (coset.formula(&XY), atom(&mut rng, &XY));
        let exact =
            constraint.as_atom().filter(|atom| matches!(atom.relation(), Relation::Zero | Relation::Divisible(_)));
        let constrained = coset.constrained(&XY, exact);
        for point in square(6) {
            let model = Model::at(&XY, &point);
            assert_eq!(coset.contains(&point), reached.contains(&point));
            assert_eq!(formula.holds(&model), reached.contains(&point));
            let expected = reached.contains(&point) && exact.is_none_or(|atom| atom.holds(&model));
            assert_eq!(constrained.as_ref().is_some_and(|coset| coset.contains(&point)), expected);
        }
    }
}

#[test]
fn the_papers_three_periods_reduce_to_two() {
    let lattice = Lattice::spanned_by(2, [[2, 2], [0, 6], [2, 6]].map(Vector::from));
    assert_eq!(lattice.basis(), [[2, 0], [0, 2]].map(Vector::from));
}

#[test]
fn formulas_of_cosets_are_exact_in_four_dimensions() {
    let variables = [0, 1, 2, 3].map(Var);
    for mut rng in seeds(300) {
        let periods: Vec<Vector> = (0..rng.usize(..5)).map(|_| vector(&mut rng, 4, 3)).collect();
        let coset = Coset::new(vector(&mut rng, 4, 3), Lattice::spanned_by(4, periods));
        let (formula, finer) = (coset.formula(&variables), coset.lattice().saturated());
        for _ in 0..40 {
            let mut point = coset.base().clone();
            finer.basis().iter().for_each(|period| point.add_multiple(&rng.i64(-3..4).into(), period));
            assert_eq!(formula.holds(&Model::at(&variables, &point)), coset.contains(&point));
        }
    }
}

#[test]
fn preimages_and_meets_of_lattices() {
    for mut rng in seeds(200) {
        let [ours, goal] = [(); 2].map(|()| {
            let count = rng.usize(..3);
            Lattice::spanned_by(2, vectors(&mut rng, count, 4))
        });
        let matrix = Matrix::new(2, vectors(&mut rng, 2, 3));
        let (preimage, meet) = (ours.mapped_into(&matrix, &goal), ours.meet(&goal));
        for point in square(8) {
            assert_eq!(preimage.contains(&point), ours.contains(&point) && goal.contains(&matrix.apply(&point)));
            assert_eq!(meet.contains(&point), ours.contains(&point) && goal.contains(&point));
        }
    }
}

#[test]
fn semi_linear_sets_and_their_formulas() {
    for mut rng in seeds(300) {
        let (whole, forwards) = [(0, 0), (2, 0), (1, 0), (0, 1), (1, 1), (0, 2)][rng.usize(..6)];
        let (both_ways, rays, count) = (vectors(&mut rng, whole, 4), vectors(&mut rng, forwards, 3), rng.usize(1..25));
        let Some(periods) = Periods::new(Lattice::spanned_by(2, both_ways.clone()), rays.clone()) else { continue };
        let bases = vectors(&mut rng, count, 2);
        let steps: Vec<Vector> = both_ways.iter().flat_map(|period| [period.clone(), -period]).chain(rays).collect();
        let reached: Vec<_> = bases.iter().map(|base| walk(base, &steps)).collect();
        let set = SemiLinearSet::from_iter([Family::new(periods, bases)]);
        let (formula, merged) = (set.formula(&XY), set.merged());
        for point in square(5) {
            let expected = reached.iter().any(|points| points.contains(&point));
            assert_eq!(
                [set.contains(&point), merged.contains(&point), formula.holds(&Model::at(&XY, &point))],
                [expected; 3]
            );
        }
    }
}

#[test]
fn cones_keep_exactly_their_integer_points() {
    let budget = &Budget::unlimited();
    for mut rng in seeds(200) {
        let count = rng.usize(1..4);
        let (apex, periods) = (vector(&mut rng, 2, 2), vectors(&mut rng, count, 3));
        let set = integer_points_of_cone(&apex, &periods, budget).unwrap();
        let weights = (0..count).map(|axis| Vector::unit(count + 1, axis)).collect();
        let map = AffineMap { matrix: Matrix::new(2, periods).transposed(), offset: apex };
        let cone = Polyhedron::image(weights, &map, budget).unwrap().unwrap().formula(&XY);
        for point in square(7) {
            assert_eq!(set.contains(&point), cone.holds(&Model::at(&XY, &point)));
        }
    }
    let thin = integer_points_of_cone(&Vector::zero(2), &[[2, 1], [1, 2]].map(Vector::from), budget).unwrap();
    assert!(thin.contains(&Vector::from([1, 1])));
}

#[test]
fn polyhedra_keep_their_points_and_join_convexly() {
    let budget = &Budget::unlimited();
    for mut rng in seeds(300) {
        let mut polyhedra = Vec::new();
        for _ in 0..2 {
            let rows: Vec<Vector> = (0..rng.usize(..6)).map(|_| vector(&mut rng, 3, 4)).collect();
            let polyhedron = Polyhedron::new(2, rows.clone(), budget).unwrap();
            let formula = polyhedron.as_ref().map_or(Formula::FALSE, |polyhedron| polyhedron.formula(&XY));
            for point in square(5) {
                let inside = rows.iter().all(|row| !row.dot(&point.homogenised()).is_negative());
                assert_eq!(formula.holds(&Model::at(&XY, &point)), inside);
            }
            polyhedra.extend(polyhedron);
        }
        if let [a, b] = &polyhedra[..] {
            let hull = a.join(b, budget).unwrap();
            assert!(hull.includes(a) && hull.includes(b));
            for row in (0..30).map(|_| vector(&mut rng, 3, 3)) {
                assert_eq!(hull.satisfies(&row), a.satisfies(&row) && b.satisfies(&row));
            }
        }
    }
}

#[test]
fn cells_cover_their_formula() {
    for mut rng in seeds(400) {
        let variables = &XY[..rng.usize(1..3)];
        let mut pair = || atom(&mut rng, variables) | (atom(&mut rng, variables) & atom(&mut rng, variables));
        let formula = pair() & pair() & pair();
        let cells = Cell::cover(&formula, 100).unwrap();
        for model in square(5).map(|point| Model::at(&XY, &point)) {
            assert_eq!(cells.iter().any(|cell| cell.holds(&model)), formula.holds(&model));
        }
    }
}

#[test]
fn a_projection_holds_its_model_and_only_points_that_extend() {
    let variables = [0, 1, 2].map(Var);
    for mut rng in seeds(500) {
        let model = Model::at(&variables, &vector(&mut rng, 3, 3));
        let candidates: Vec<Formula> = (0..8).map(|_| atom(&mut rng, &variables)).collect();
        let atoms: Vec<Atom> =
            candidates.iter().filter_map(Formula::as_atom).filter(|atom| atom.holds(&model)).cloned().collect();
        let cell = project(atoms.clone(), |var| var != Var(2), &model);
        assert!(cell.holds(&model) && !cell.mentions(Var(2)));
        for point in square(3).filter(|point| cell.holds(&Model::at(&XY, point))) {
            let extends =
                |z: i64| atoms.iter().all(|atom| atom.holds(&Model::at(&variables, &point.concat(&[z.into()]))));
            assert!((0..200).any(|z| extends(z) || extends(-z)), "{point} in {cell:?} from {atoms:?}");
        }
    }
}

#[test]
fn operations_reduce_exactly_and_stay_in_range() {
    use Operator::*;
    for operator in [Product, FloorQuotient, Quotient, Remainder, And, ShiftLeft, ShiftRight] {
        for point in square(12) {
            let (model, exact) = (Model::at(&XY, &point), operator.apply(&point[0], &point[1]));
            let constant = Operation::new(operator, Var(0), &point[1]);
            let reduced = constant.reduce(&mut |rest| {
                rest.operator.apply(&rest.left.evaluate(&model), &rest.right.evaluate(&model)).into()
            });
            assert_eq!(reduced.evaluate(&model), exact);
            let around = |value: &Int| Interval::new(value - 2, value + 1);
            assert!(constant.range(&around(&point[0]), &Interval::point(&point[1])).contains(&exact));
            let general = Operation { operator, left: Var(0).into(), right: Var(1).into() };
            assert!(general.range(&around(&point[0]), &around(&point[1])).contains(&exact), "{operator:?} {point}");
        }
    }
}

#[test]
fn inverses_and_powers() {
    for mut rng in seeds(100) {
        let matrix = Matrix::new(3, (0..3).map(|_| vector(&mut rng, 3, 2)).collect());
        match matrix.inverse() {
            Some((inverse, denominator)) => assert_eq!(&matrix * &inverse, Matrix::identity(3).scaled(&denominator)),
            None => assert!(Subspace::spanned_by(matrix.rows().to_vec()).dimension() < 3),
        }
        let fifth = (1..5).fold(matrix.clone(), |power, _| &power * &matrix);
        assert_eq!(matrix.power(&5.into(), &Budget::unlimited()), Ok(fifth));
    }
}
