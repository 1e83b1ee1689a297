//! Boolean gates as clauses of a SAT solver. Constants are folded, and the same gate is built only once.

use std::cell::Cell;

use batsat::{Callbacks, Lit, Solver, SolverInterface, SolverOpts, lbool};
use porous_math::{Budget, Exhausted};
use rustc_hash::FxHashMap;

pub(super) type Bit = Lit;

/// The units of work for one gate, for one literal that the solver propagates, and for one conflict.
const WORK_FOR_GATE: usize = 25;
const WORK_FOR_PROPAGATION: u64 = 4;
const WORK_FOR_CONFLICT: u64 = 150;
/// The solver is stopped to count its work after so many decisions, and one more for every few gates.
const DECISIONS_AT_A_TIME: usize = 500;

#[derive(Default)]
struct Countdown(Cell<usize>);

impl Callbacks for Countdown {
    fn stop(&self) -> bool {
        self.0.update(|left| left.saturating_sub(1));
        self.0.get() == 0
    }
}

#[derive(PartialEq, Eq, Hash)]
enum Gate {
    And(Bit, Bit),
    Xor(Bit, Bit),
}

pub(super) struct Gates {
    solver: Solver<Countdown>,
    known: FxHashMap<Gate, Bit>,
    pub(super) one: Bit,
    /// How many variables have been paid for.
    paid: u32,
}

impl Gates {
    pub(super) fn new() -> Gates {
        let mut solver = Solver::new(SolverOpts::default(), Countdown::default());
        let one = Lit::new(solver.new_var_default(), true);
        solver.add_clause_reuse(&mut vec![one]);
        Gates { solver, known: FxHashMap::default(), one, paid: 0 }
    }

    pub(super) fn fresh(&mut self) -> Bit {
        Lit::new(self.solver.new_var_default(), true)
    }

    pub(super) fn require_any(&mut self, bits: &[Bit]) {
        self.solver.add_clause_reuse(&mut bits.to_vec());
    }

    pub(super) fn and(&mut self, a: Bit, b: Bit) -> Bit {
        let (a, b) = (a.min(b), a.max(b));
        if a == self.one || a == b {
            return b;
        }
        if a == !self.one || a == !b {
            return !self.one;
        }
        self.gate(Gate::And(a, b), |out| vec![vec![!out, a], vec![!out, b], vec![out, !a, !b]])
    }

    pub(super) fn or(&mut self, a: Bit, b: Bit) -> Bit {
        !self.and(!a, !b)
    }

    pub(super) fn xor(&mut self, a: Bit, b: Bit) -> Bit {
        let is_same = a.sign() == b.sign();
        let [a, b] = [a.min(b), a.max(b)].map(|bit| Lit::new(bit.var(), true));
        let clauses = |out: Bit| vec![vec![!out, a, b], vec![!out, !a, !b], vec![out, !a, b], vec![out, a, !b]];
        let out = match () {
            () if a == b => !self.one,
            () if a == self.one => !b,
            () => self.gate(Gate::Xor(a, b), clauses),
        };
        if is_same { out } else { !out }
    }

    pub(super) fn choose(&mut self, condition: Bit, then: Bit, otherwise: Bit) -> Bit {
        if then == otherwise {
            return then;
        }
        let (then, otherwise) = (self.and(condition, then), self.and(!condition, otherwise));
        self.or(then, otherwise)
    }

    fn gate(&mut self, gate: Gate, clauses: impl FnOnce(Bit) -> Vec<Vec<Bit>>) -> Bit {
        if let Some(out) = self.known.get(&gate) {
            return *out;
        }
        let out = self.fresh();
        clauses(out).iter().for_each(|clause| self.require_any(clause));
        self.known.insert(gate, out);
        out
    }

    /// Pays for the gates that have been built since the last call.
    pub(super) fn pay(&mut self, budget: &Budget) -> Result<(), Exhausted> {
        let new = self.solver.num_vars() - std::mem::replace(&mut self.paid, self.solver.num_vars());
        budget.spend(WORK_FOR_GATE * new as usize)
    }

    /// Whether the clauses and these bits can all hold.
    pub(super) fn solve(&mut self, assumed: &[Bit], budget: &Budget) -> Result<bool, Exhausted> {
        self.pay(budget)?;
        loop {
            let before = (self.solver.num_propagations(), self.solver.num_conflicts());
            self.solver.cb().0.set(DECISIONS_AT_A_TIME + self.paid as usize / 8);
            let answer = self.solver.solve_limited(assumed);
            let conflicts = self.solver.num_conflicts();
            // What has been learnt makes each further conflict dearer.
            let for_conflicts = (conflicts - before.1) * (WORK_FOR_CONFLICT + conflicts / 16);
            budget.spend(
                (1 + WORK_FOR_PROPAGATION * (self.solver.num_propagations() - before.0) + for_conflicts) as usize,
            )?;
            if answer != lbool::UNDEF {
                return Ok(answer == lbool::TRUE);
            }
        }
    }

    /// Its value in the solution that was found.
    pub(super) fn holds(&self, bit: Bit) -> bool {
        self.solver.value_lit(bit) == lbool::TRUE
    }

    /// Whether an assumed bit is among the reasons why no solution was found.
    pub(super) fn is_to_blame(&self, bit: Bit) -> bool {
        self.solver.unsat_core_contains_var(bit.var())
    }
}
