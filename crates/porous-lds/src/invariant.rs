//! Invariants: the evidence that a location cannot be reached.

use std::collections::{BTreeMap, BTreeSet};

use porous_math::{Formula, Int, Linear, Matrix, Operation, SemiLinearSet, Var, Vector};

use crate::Location;

/// A set of states for some locations, among which is one on every cycle that matters.
#[derive(Clone, Debug, Default)]
pub struct Invariant {
    pub regions: BTreeMap<Location, Region>,
    /// Further variables that the regions may mention, each a product or other operation of the system's own and of earlier ones.
    pub products: Vec<(Var, Operation)>,
}

/// The states that satisfy a formula and, if there is a shape, lie in it too.
#[derive(Clone, Debug)]
pub struct Region {
    pub formula: Formula,
    pub shape: Option<Shape>,
}

impl Region {
    /// The whole region as one formula.
    pub fn flattened(&self) -> Formula {
        Formula::all([self.formula.clone()].into_iter().chain(self.shape.as_ref().map(Shape::formula)))
    }
}

impl From<Formula> for Region {
    fn from(formula: Formula) -> Region {
        Region { formula, shape: None }
    }
}

/// A set of values of some variables, in a form that can be checked faster than its formula.
#[derive(Clone, Debug)]
pub struct Shape {
    pub variables: Vec<Var>,
    pub set: Set,
}

#[derive(Clone, Debug)]
pub enum Set {
    Union(SemiLinearSet),
    /// Every value of one variable but these.
    AllBut(BTreeSet<Int>),
    Escape(Escape),
}

/// The start of an orbit under M, and the points that have left for infinity: those x with Mʲx ∈ C for all j < k.
///
/// Here C = {x : ‖Mᵏx‖∞ ≥ K‖x‖∞ and ‖x‖∞ > B}, and points have a homogenising coordinate.
#[derive(Clone, Debug)]
pub struct Escape {
    pub prefix: Vec<Vector>,
    /// M.
    pub matrix: Matrix,
    /// k.
    pub steps: usize,
    /// K.
    pub growth: Int,
    /// B.
    pub radius: Int,
    /// A matrix P, over a denominator, that nearly undoes Mᵏ where it expands. It shows that Mᵏ maps C into itself.
    pub witness: (Matrix, Int),
}

impl Escape {
    /// Whether the point has left for infinity.
    pub fn has_escaped(&self, point: &Vector) -> bool {
        let orbit = std::iter::successors(Some(point.homogenised()), |point| Some(self.matrix.apply(point)));
        let norms: Vec<Int> = orbit.take(2 * self.steps).map(|point| point.max_norm()).collect();
        norms.iter().zip(&norms[self.steps..]).all(|(now, later)| *now > self.radius && *later >= &self.growth * now)
    }

    pub fn contains(&self, point: &Vector) -> bool {
        self.prefix.contains(point) || self.has_escaped(point)
    }

    fn formula(&self, variables: &[Var]) -> Formula {
        let powers =
            std::iter::successors(Some(Matrix::identity(variables.len() + 1)), |power| Some(&self.matrix * power));
        // A norm is the largest of the coordinates and their negatives.
        let signed = |power: Matrix| -> Vec<Linear> {
            power.rows().iter().map(|row| Linear::from_coordinates(variables, row)).flat_map(|e| [-&e, e]).collect()
        };
        let norms: Vec<Vec<Linear>> = powers.take(2 * self.steps).map(signed).collect();
        let escaped = norms.iter().zip(&norms[self.steps..]).map(|(now, later)| {
            let dominates = |large| Formula::all(now.iter().map(|small| Formula::at_most(small * &self.growth, large)));
            Formula::any(now.iter().map(|size| Formula::less(&self.radius, size)))
                & Formula::any(later.iter().map(dominates))
        });
        Formula::any(self.prefix.iter().map(|point| Formula::at_point(variables, point))) | Formula::all(escaped)
    }
}

impl Shape {
    pub fn contains(&self, point: &Vector) -> bool {
        match &self.set {
            Set::Union(union) => union.contains(point),
            Set::AllBut(holes) => point.first().is_none_or(|value| !holes.contains(value)),
            Set::Escape(escape) => escape.contains(point),
        }
    }

    pub fn formula(&self) -> Formula {
        match &self.set {
            Set::Union(union) => union.formula(&self.variables),
            Set::AllBut(holes) => {
                !SemiLinearSet::of_points(1, holes.iter().map(|hole| [hole.clone()].into())).formula(&self.variables)
            }
            Set::Escape(escape) => escape.formula(&self.variables),
        }
    }
}
