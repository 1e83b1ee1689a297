//! The terms, conditions and linear sets of a `.loop` file.

use porous_math::{Family, Formula, Int, Lattice, Linear, Operation, Operator, Periods, Substitution, Var, Vector};
use tree_sitter::Node;

use crate::blackboard::{Read, Reader, fail, field, fields, parts};

const MAX_DIGITS: usize = 100_000;

/// A linear set as it is written: a base, and periods that are walked both ways or only forwards.
struct Written {
    base: Vector,
    both_ways: Vec<Vector>,
    forwards: Vec<Vector>,
}

fn ordered(operator: &str, left: &Linear, right: &Linear) -> Formula {
    match operator {
        "<" => Formula::less(left, right),
        ">" => Formula::less(right, left),
        "<=" | "≤" => Formula::at_most(left, right),
        _ => Formula::at_most(right, left),
    }
}

impl Reader<'_> {
    pub(crate) fn term(&mut self, node: Node) -> Read<Linear> {
        self.nested(node, |this| match (node.kind(), &parts(node)[..]) {
            ("number", _) => Ok(this.number(node)?.into()),
            ("power", [base, exponent]) => Ok(this.power(node, *base, *exponent)?.into()),
            ("name", _) => match this.variables.get(this.source(node)) {
                Some(var) => Ok((*var).into()),
                None => fail(node, format!("`{}` has no value here: assign it first", this.source(node))),
            },
            ("opposite", [operand]) => Ok(-this.term(*operand)?),
            ("tuple", [only]) => this.term(*only),
            ("arithmetic" | "multiple", [left, right]) => {
                let (left, right) = (this.term(*left)?, this.term(*right)?);
                match node.child_by_field_name("operator").map_or("*", |operator| this.source(operator)) {
                    "+" => Ok(left + right),
                    "-" | "−" => Ok(left - right),
                    "%" if !right.as_constant().is_some_and(Int::is_positive) => {
                        fail(node, "the modulus must be a positive number")
                    }
                    "%" => {
                        let quotient = this.builder.compute(&Operation::new(Operator::FloorQuotient, &left, &right));
                        Ok(left - quotient * &right.constant)
                    }
                    _ => Ok(this.builder.compute(&Operation::new(Operator::Product, left, right))),
                }
            }
            _ => fail(node, "expected a number here"),
        })
    }

    fn number(&self, node: Node) -> Read<Int> {
        let digits =
            Some(self.source(node)).filter(|digits| digits.len() <= MAX_DIGITS).and_then(|digits| digits.parse().ok());
        digits
            .map_or_else(|| fail(node, format!("more than {MAX_DIGITS} digits in one number, which is the limit")), Ok)
    }

    fn power(&self, node: Node, base: Node, exponent: Node) -> Read<Int> {
        let (base, exponent) = (self.number(base)?, self.number(exponent)?.to_u32());
        match exponent.filter(|exponent| base.bits() * u64::from(*exponent) <= 4 * MAX_DIGITS as u64) {
            Some(exponent) => Ok(base.pow(exponent)),
            None => fail(node, format!("more than {MAX_DIGITS} digits in one number, which is the limit")),
        }
    }

    /// A tuple of terms, or one term.
    fn terms(&mut self, node: Node) -> Read<Vec<Linear>> {
        if node.kind() == "tuple" { parts(node) } else { vec![node] }.into_iter().map(|part| self.term(part)).collect()
    }

    pub(crate) fn claim(&mut self, node: Node) -> Read<Formula> {
        let operator = node.child_by_field_name("operator").map_or("", |operator| self.source(operator));
        let is_denied = matches!(operator, "!=" | "≠" | "≢") || node.child_by_field_name("negated").is_some();
        let holds = self.nested(node, |this| match (node.kind(), &parts(node)[..]) {
            ("tuple", [only]) => this.claim(*only),
            ("negation", [operand]) => Ok(!this.claim(*operand)?),
            ("connective", [left, right]) if matches!(operator, "or" | "||" | "∨") => {
                Ok(this.claim(*left)? | this.claim(*right)?)
            }
            ("connective", [left, right]) => Ok(this.claim(*left)? & this.claim(*right)?),
            ("comparison" | "congruence", _) => this.relation(node, operator),
            ("range", [low, middle, high]) => {
                let (low, middle, high) = (this.term(*low)?, this.term(*middle)?, this.term(*high)?);
                let (lower, upper) = (this.source(field(node, "lower")?), this.source(field(node, "upper")?));
                Ok(ordered(lower, &low, &middle) & ordered(upper, &middle, &high))
            }
            ("membership", _) => {
                let point = this.terms(field(node, "left")?)?;
                Ok(Formula::any(
                    fields(node, "set")
                        .into_iter()
                        .map(|set| this.membership(&point, set))
                        .collect::<Read<Vec<_>>>()?,
                ))
            }
            ("name", _) if matches!(this.source(node), "true" | "false") => Ok((this.source(node) == "true").into()),
            _ => fail(node, "expected a condition here, such as `x != 0`"),
        })?;
        Ok(if is_denied { !holds } else { holds })
    }

    fn relation(&mut self, node: Node, operator: &str) -> Read<Formula> {
        let (left, right) = (self.terms(field(node, "left")?)?, self.terms(field(node, "right")?)?);
        let modulus = node.child_by_field_name("modulus").map(|modulus| self.number(modulus)).transpose()?;
        let differences = left.iter().zip(&right).map(|(left, right)| left - right);
        match (operator, &left[..], &right[..], modulus) {
            _ if left.len() != right.len() => fail(node, "the two sides have different numbers of coordinates"),
            (_, _, _, Some(modulus)) if modulus.is_zero() => fail(node, "the modulus must be a positive number"),
            (_, _, _, Some(modulus)) => {
                Ok(Formula::all(differences.map(|difference| Formula::divisible(&modulus, difference))))
            }
            ("=" | "==" | "!=" | "≠", ..) => {
                Ok(Formula::all(differences.map(|difference| Formula::equal(difference, 0))))
            }
            (_, [left], [right], _) => Ok(ordered(operator, left, right)),
            _ => fail(node, "tuples have no order"),
        }
    }

    fn membership(&mut self, point: &[Linear], node: Node) -> Read<Formula> {
        if node.kind() == "points" {
            let members = parts(node).into_iter().map(|member| self.membership(point, member));
            return Ok(Formula::any(members.collect::<Read<Vec<_>>>()?));
        }
        let mut set = Written { base: Vector::zero(point.len()), both_ways: Vec::new(), forwards: Vec::new() };
        self.add_to_set(node, &Int::ONE, &mut set)?;
        let Some(periods) = Periods::new(Lattice::spanned_by(point.len(), set.both_ways), set.forwards) else {
            return fail(node, "the periods over ℕ must be linearly independent, of each other and of those over ℤ");
        };
        let axes: Vec<Var> = (0..point.len() as u32).map(Var).collect();
        let values: Substitution = axes.iter().copied().zip(point.iter().cloned()).collect();
        Ok(Family::new(periods, []).member_formula(&set.base, &axes).substitute(&values))
    }

    fn add_to_set(&mut self, node: Node, sign: &Int, set: &mut Written) -> Read<()> {
        let operator = node.child_by_field_name("operator").map_or("*", |operator| self.source(operator));
        let is_ring = |this: &Self, node: &Node| matches!(this.source(*node), "Z" | "ℤ" | "N" | "ℕ");
        let (vector, ring) = match (node.kind(), operator, &parts(node)[..]) {
            ("tuple", _, [only]) => return self.nested(node, |this| this.add_to_set(*only, sign, set)),
            ("opposite", _, [only]) => return self.nested(node, |this| this.add_to_set(*only, &-sign, set)),
            ("arithmetic", "+" | "-" | "−", [left, right]) => {
                self.nested(node, |this| this.add_to_set(*left, sign, set))?;
                return self.add_to_set(*right, &if operator == "+" { sign.clone() } else { -sign }, set);
            }
            ("arithmetic" | "multiple", _, [period, ring]) if is_ring(self, ring) => {
                (self.terms(*period)?, self.source(*ring))
            }
            ("name", ..) if is_ring(self, &node) => (vec![1.into()], self.source(node)),
            _ => (self.terms(node)?, ""),
        };
        let vector: Option<Vector> = vector.iter().map(|entry| Some(entry.as_constant()? * sign)).collect();
        let Some(vector) = vector.filter(|vector| vector.len() == set.base.len()) else {
            return fail(
                node,
                format!("expected a point of dimension {} here, written with numbers alone", set.base.len()),
            );
        };
        match ring {
            "" => set.base = &set.base + &vector,
            "Z" | "ℤ" => set.both_ways.push(vector),
            _ => set.forwards.extend((!vector.is_zero()).then_some(vector)),
        }
        Ok(())
    }
}
