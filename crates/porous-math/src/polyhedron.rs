//! Convex polyhedra in the double description: as constraints and as generators at once.
//!
//! A polyhedron in ℚⁿ is held as a cone in ℚⁿ⁺¹ whose last coordinate is the denominator of a point. Chernikova's
//! algorithm turns either description of a cone into the other. It is exponential in the worst case, so it draws on
//! a budget.

use crate::{AffineMap, Budget, Exhausted, Formula, Int, Linear, Subspace, Var, Vector};

/// Vectors that stand for whole lines and for rays. Read as constraints, they are equations and inequalities.
#[derive(Clone, Debug, Default)]
struct Cone {
    lines: Vec<Vector>,
    rays: Vec<Vector>,
}

/// A ray, with the set of inequalities so far that it meets with equality.
struct Ray {
    direction: Vector,
    tight: u128,
}

impl Cone {
    /// A minimal description of {y : l·y = 0 for each line l, r·y ≥ 0 for each ray r}.
    fn dual(&self, size: usize, budget: &Budget) -> Result<Cone, Exhausted> {
        if self.rays.len() >= u128::BITS as usize {
            return Err(Exhausted);
        }
        let mut lines: Vec<Vector> = (0..size).map(|axis| Vector::unit(size, axis)).collect();
        let mut rays: Vec<Ray> = Vec::new();
        let equations = self.lines.iter().map(|line| (line, 0));
        for (constraint, bit) in equations.chain(self.rays.iter().enumerate().map(|(i, ray)| (ray, 1u128 << i))) {
            budget.spend(2 * (lines.len() + rays.len()) * constraint.cost())?;
            let Some(at) = lines.iter().position(|line| !constraint.dot(line).is_zero()) else {
                if bit != 0 {
                    rays = cut(rays, constraint, bit, budget)?;
                }
                continue;
            };
            let line = lines.remove(at);
            let line = if constraint.dot(&line).is_negative() { -&line } else { line };
            let height = constraint.dot(&line);
            for vector in lines.iter_mut().chain(rays.iter_mut().map(|ray| &mut ray.direction)) {
                let value = constraint.dot(vector);
                if !value.is_zero() {
                    *vector = vector.combination(&height, &-value, &line).primitive();
                }
            }
            if bit != 0 {
                rays.iter_mut().for_each(|ray| ray.tight |= bit);
                rays.push(Ray { direction: line, tight: bit - 1 });
            }
        }
        Ok(Cone { lines, rays: rays.into_iter().map(|ray| ray.direction).collect() })
    }

    /// Whether every vector of this cone satisfies `inequality`.
    fn satisfies(&self, inequality: &Vector) -> bool {
        self.lines.iter().all(|line| inequality.dot(line).is_zero())
            && self.rays.iter().all(|ray| !inequality.dot(ray).is_negative())
    }
}

/// The extreme rays after one more inequality: those that satisfy it, and a new one on each edge that crosses it.
fn cut(mut rays: Vec<Ray>, inequality: &Vector, bit: u128, budget: &Budget) -> Result<Vec<Ray>, Exhausted> {
    let values: Vec<Int> = rays.iter().map(|ray| inequality.dot(&ray.direction)).collect();
    let with_sign = |sign: i64| (0..rays.len()).filter(|&i| values[i].signum() == sign).collect::<Vec<_>>();
    let (inside, outside, mut crossings) = (with_sign(1), with_sign(-1), Vec::new());
    for (&i, &j) in inside.iter().flat_map(|i| outside.iter().map(move |j| (i, j))) {
        budget.spend(1 + rays.len() / 4)?;
        let common = rays[i].tight & rays[j].tight;
        if rays.iter().filter(|ray| ray.tight & common == common).count() == 2 {
            budget.spend(3 * rays[i].direction.cost())?;
            let direction = rays[j].direction.combination(&values[i], &-&values[j], &rays[i].direction).primitive();
            crossings.push(Ray { direction, tight: common | bit });
        }
    }
    let mut values = values.iter();
    rays.retain_mut(|ray| {
        let sign = values.next().map_or(0, Int::signum);
        ray.tight |= if sign == 0 { bit } else { 0 };
        sign >= 0
    });
    rays.extend(crossings);
    Ok(rays)
}

/// A convex polyhedron that is not empty. An inequality is a vector (a, c), which means a·x + c ≥ 0.
#[derive(Clone, Debug)]
pub struct Polyhedron {
    dimension: usize,
    constraints: Cone,
    generators: Cone,
}

impl Polyhedron {
    /// The rational solutions of the inequalities, or `None` if there are none.
    pub fn new(dimension: usize, inequalities: Vec<Vector>, budget: &Budget) -> Result<Option<Polyhedron>, Exhausted> {
        let Some(generators) = generators_of(dimension, inequalities, budget)? else { return Ok(None) };
        let constraints = generators.dual(dimension + 1, budget)?;
        Ok(Some(Polyhedron { dimension, constraints: tidy(constraints), generators }))
    }

    /// The image under `map` of the rational solutions of the inequalities.
    pub fn image(inequalities: Vec<Vector>, map: &AffineMap, budget: &Budget) -> Result<Option<Polyhedron>, Exhausted> {
        let Some(source) = generators_of(map.matrix.width(), inequalities, budget)? else { return Ok(None) };
        let matrix = map.homogenised();
        let apply = |vectors: &[Vector]| vectors.iter().map(|vector| matrix.apply(vector).primitive()).collect();
        let generators = Cone { lines: apply(&source.lines), rays: apply(&source.rays) };
        Polyhedron::generated_by(map.offset.len(), generators, budget).map(Some)
    }

    fn generated_by(dimension: usize, mut generators: Cone, budget: &Budget) -> Result<Polyhedron, Exhausted> {
        generators.rays.sort();
        generators.rays.dedup();
        let constraints = tidy(generators.dual(dimension + 1, budget)?);
        let generators = constraints.dual(dimension + 1, budget)?;
        Ok(Polyhedron { dimension, constraints, generators })
    }

    /// The closed convex hull of the union.
    pub fn join(&self, other: &Polyhedron, budget: &Budget) -> Result<Polyhedron, Exhausted> {
        let (ours, theirs) = (&self.generators, &other.generators);
        let (lines, rays) = ([&ours.lines[..], &theirs.lines].concat(), [&ours.rays[..], &theirs.rays].concat());
        Polyhedron::generated_by(self.dimension, Cone { lines, rays }, budget)
    }

    pub fn satisfies(&self, inequality: &Vector) -> bool {
        self.generators.satisfies(inequality)
    }

    pub fn includes(&self, other: &Polyhedron) -> bool {
        self.inequalities().iter().all(|inequality| other.satisfies(inequality))
    }

    /// The constraints, with each equation as two inequalities.
    pub fn inequalities(&self) -> Vec<Vector> {
        let equations = self.constraints.lines.iter().flat_map(|line| [line.clone(), -line]);
        let proper = self.constraints.rays.iter().filter(|ray| ray.pivot() != Some(self.dimension));
        equations.chain(proper.cloned()).collect()
    }

    pub fn equation_count(&self) -> usize {
        self.constraints.lines.len()
    }

    /// Halbwachs's widening: the constraints of `larger` that could stand for one of this polyhedron's.
    pub fn stable_constraints(&self, larger: &Polyhedron) -> Vec<Vector> {
        let face = |inequality: &Vector| -> Vec<bool> {
            self.generators.rays.iter().map(|ray| inequality.dot(ray).is_zero()).collect()
        };
        let ours = self.inequalities();
        let faces: Vec<Vec<bool>> = ours.iter().map(face).collect();
        let substitutes = larger.inequalities().into_iter().filter(|inequality| faces.contains(&face(inequality)));
        substitutes.chain(ours.into_iter().filter(|inequality| larger.satisfies(inequality))).collect()
    }

    /// The integer points of the polyhedron, as a formula over `variables`.
    pub fn formula(&self, variables: &[Var]) -> Formula {
        let expression = |vector: &Vector| Linear::from_coordinates(variables, vector);
        let equations = self.constraints.lines.iter().map(|line| Formula::equal(expression(line), 0));
        Formula::all(equations.chain(self.constraints.rays.iter().map(|ray| Formula::non_negative(expression(ray)))))
    }
}

fn generators_of(dimension: usize, mut inequalities: Vec<Vector>, budget: &Budget) -> Result<Option<Cone>, Exhausted> {
    inequalities.sort();
    inequalities.dedup();
    let mut constraints = Cone { lines: Vec::new(), rays: vec![Vector::unit(dimension + 1, dimension)] };
    for inequality in &inequalities {
        match inequalities.binary_search(&-inequality) {
            Ok(at) if inequalities[at] < *inequality => constraints.lines.push(inequality.clone()),
            Ok(_) => {}
            Err(_) => constraints.rays.push(inequality.clone()),
        }
    }
    let generators = constraints.dual(dimension + 1, budget)?;
    Ok(generators.rays.iter().any(|ray| ray[dimension].is_positive()).then_some(generators))
}

/// Puts the equations in echelon form and takes their pivots out of the inequalities, which keeps numbers small.
fn tidy(constraints: Cone) -> Cone {
    let equations = Subspace::spanned_by(constraints.lines);
    let rays = constraints.rays.into_iter().map(|ray| equations.reduce(ray)).collect();
    Cone { lines: equations.basis().cloned().collect(), rays }
}
