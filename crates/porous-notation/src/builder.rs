//! The edges that both notations are made of.

use porous_lds::{Action, Check, CheckKind, Hazard, Location, Loop, System};
use porous_math::{Formula, Interval, Linear, Operation, Operator, Var};
use porous_source::{Note, Span};

/// What the variables are. By default they are unbounded.
#[derive(Clone, Debug, Default)]
pub struct Arithmetic {
    pub range: Interval,
    /// A value out of range wraps. Otherwise it is an overflow, and the run does not count.
    pub wraps: bool,
}

pub(crate) struct Builder<'a> {
    pub(crate) system: System,
    pub(crate) here: Location,
    pub(crate) arithmetic: &'a Arithmetic,
}

impl Builder<'_> {
    pub(crate) fn new(arithmetic: &Arithmetic) -> Builder<'_> {
        let system = System::default();
        Builder { here: system.entry(), system, arithmetic }
    }

    pub(crate) fn variable(&mut self, name: &str) -> Var {
        self.system.add_variable(Some(name.to_owned()), self.arithmetic.range.clone())
    }

    pub(crate) fn emit(&mut self, action: Action, note: Option<Note>) {
        self.here = self.system.extend(self.here, action, note);
    }

    pub(crate) fn compute(&mut self, operation: &Operation) -> Linear {
        operation.reduce(&mut |part| {
            let result = self.system.add_variable(None, Interval::ALL);
            self.emit(Action::Compute(result, part), None);
            result.into()
        })
    }

    pub(crate) fn assign(&mut self, mut assignments: Vec<(Var, Linear)>, note: Option<Note>) {
        let Arithmetic { range, wraps } = self.arithmetic;
        for (_, value) in &mut assignments {
            match (&range.low, range.count()) {
                (Some(low), Some(length)) if *wraps => {
                    *value = &*value
                        - self.compute(&Operation::new(Operator::FloorQuotient, &*value - low, &length)) * &length;
                }
                (_, Some(_)) => self.emit(Action::Require(range.constrain(&*value), Hazard::SignedOverflow), None),
                _ => {}
            }
        }
        self.emit(Action::Assign(assignments), note);
    }

    /// Starts a loop here, and gives its exit.
    pub(crate) fn open_loop(&mut self, span: Span) -> Location {
        self.emit(Action::SKIP, None);
        let all = (0..self.system.variables().len() as u32).map(Var);
        let (visible, exit) =
            (all.filter(|var| self.system.name(*var).is_some()).collect(), self.system.add_location());
        // Halting is what these files ask about, so a loop that does not is no finding of its own.
        self.system.loops.push(Loop {
            calls: Vec::new(),
            span,
            head: self.here,
            body: self.here,
            exit,
            visible,
            condition: None,
            is_meant_to_end: false,
            variant: None,
        });
        exit
    }

    /// The loop that was started last has passed its test.
    pub(crate) fn start_body(&mut self) {
        self.system.loops.last_mut().into_iter().for_each(|looping| looping.body = self.here);
    }

    /// Adds the check that no run is here while `target` holds.
    pub(crate) fn target(&mut self, target: Formula, claim: String, span: Span) {
        let failure = self.system.extend(self.here, Action::Assume(target), None);
        self.system.checks.push(Check {
            kind: CheckKind::Target,
            span,
            claim: Some(claim),
            failure,
            reached: None,
            stops: false,
            call: None,
        });
    }
}
