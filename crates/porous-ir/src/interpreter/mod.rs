//! The meaning of the IR: running a program from `main`, with real memory and a call stack.
//!
//! One [`run`] stands for all the runs whose inputs lie in some intervals. An input stays open for as long as the
//! program treats all of its values alike. Where it tells them apart, the run goes on with one part of the interval, and
//! the other parts are listed as its [`Run::alternatives`]. So a run and its alternatives together cover what was asked.
//!
//! A value that is not modelled is carried along as unknown. Whatever cannot be done without it, or has no meaning that
//! is certain, ends the run as [`Ending::Stuck`].

mod arithmetic;
mod bounds;
mod calls;
mod expressions;
mod frame;
mod inputs;
mod memory;
mod order;
mod places;
mod predicates;
mod routines;
mod trace;
mod value;

use porous_math::{Budget, Int};
use porous_source::{Cause, Hazard, Overrun, Span, Subject};
use rustc_hash::{FxHashMap, FxHashSet};

use self::bounds::Member;
use self::frame::Frame;
pub use self::inputs::InputBox;
use self::inputs::Inputs;
use self::memory::Memory;
use self::order::{Order, Stamps};
pub use self::trace::{ActiveCall, InputSource, MemoryInput, ReadInput};
use self::value::{ObjectId, Value};
use crate::{BlockId, Claim, ClaimKind, FunctionId, Instruction, Program, Switch, Terminator};

/// What a run did.
#[derive(Debug)]
pub struct Run<'a> {
    pub ending: Ending,
    /// The checks that it failed, each the first time.
    pub failures: Vec<Failure<'a>>,
    /// The places of the claims that it came to.
    pub reached: FxHashSet<Span>,
    /// The accesses of which it could not tell whether they stay in bounds.
    pub unwatched: FxHashSet<Span>,
    /// For each loop that it came to, the most rounds in one visit.
    pub rounds: FxHashMap<Span, u64>,
    /// The claim that it has broken, if that is one which is taken for granted.
    pub broken: Option<&'a Claim>,
    /// The values that it tested without knowing them. Each time, it went a way that a real run may not.
    pub guesses: Vec<Cause>,
    /// The runs that it stands for.
    pub inputs: InputBox,
    /// The others that it was asked to cover.
    pub alternatives: Vec<InputBox>,
    /// The inputs in the order in which a real run gets them, if it is traced.
    pub trace: Vec<ReadInput>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    /// `main` returned, with this value if it is one that is known.
    Returned(Option<Int>),
    /// The program ended in another way, which may be a failed assertion.
    Exited,
    /// The run broke an assumption, or used what a failed allocation gave.
    Discarded,
    /// It did something undefined here, that proofs assume does not happen.
    Undefined(Hazard, Span),
    /// The rest of the run is not known.
    Stuck(Cause),
    OutOfWork,
}

#[derive(Clone, Debug)]
pub struct Failure<'a> {
    /// That of the claim, the operation or the access.
    pub span: Span,
    pub fault: Fault<'a>,
    /// The run supposed nothing on the way here, so a real one does the same.
    pub is_certain: bool,
    /// From `main` inwards, if the run is traced.
    pub calls: Vec<ActiveCall>,
}

#[derive(Clone, Copy, Debug)]
pub enum Fault<'a> {
    Claim(&'a Claim),
    Operation(Hazard),
    Overrun(Overrun),
}

impl Fault<'_> {
    /// Whether the two fail the same check, if they are in the same place.
    fn is_like(self, other: Fault) -> bool {
        match (self, other) {
            (Fault::Claim(one), Fault::Claim(other)) => one.text == other.text,
            (Fault::Operation(one), Fault::Operation(other)) => one == other,
            (Fault::Overrun(_), Fault::Overrun(_)) => true,
            _ => false,
        }
    }
}

type Step<T = ()> = Result<T, Ending>;

struct Interpreter<'a, 'b> {
    program: &'a Program,
    budget: &'b Budget,
    frame: Frame<'a>,
    callers: Vec<Frame<'a>>,
    /// The locals and then the temporaries of each call. A local in memory has its address here.
    slots: Vec<(Value, Stamps)>,
    memory: Memory,
    globals: Vec<Option<ObjectId>>,
    texts: FxHashMap<(u32, &'a [Int], u64), ObjectId>,
    inputs: Inputs,
    order: Order<'a>,
    /// The run has relied on something that a real one may not do.
    is_doubtful: bool,
    /// It has made a pointer outside its object, after which only an overrun still counts.
    has_strayed: bool,
    unwatched: FxHashSet<Span>,
    /// The member arrays that pointers have been made from.
    members: Vec<Member>,
    member_numbers: FxHashMap<Member, u32>,
    guesses: Vec<Cause>,
    has_failed_allocation: bool,
    broken: Option<&'a Claim>,
    failures: Vec<Failure<'a>>,
    reached: FxHashSet<Span>,
    rounds: FxHashMap<Span, u64>,
    trace: Option<Vec<ReadInput>>,
    /// How many objects each place has made, if the run is traced.
    visits: FxHashMap<Span, u64>,
}

pub fn run<'a>(program: &'a Program, main: FunctionId, inputs: InputBox, is_traced: bool, budget: &Budget) -> Run<'a> {
    let mut interpreter = Interpreter {
        program,
        budget,
        frame: Frame::outermost(program, main),
        callers: Vec::new(),
        slots: Vec::new(),
        memory: Memory::new(program.target.is_little_endian),
        globals: vec![None; program.globals.len()],
        texts: FxHashMap::default(),
        inputs: Inputs::new(inputs),
        order: Order::default(),
        is_doubtful: false,
        has_strayed: false,
        unwatched: FxHashSet::default(),
        members: Vec::new(),
        member_numbers: FxHashMap::default(),

        guesses: Vec::new(),
        has_failed_allocation: false,
        broken: None,
        failures: Vec::new(),
        reached: FxHashSet::default(),
        rounds: FxHashMap::default(),
        visits: FxHashMap::default(),
        trace: is_traced.then(Vec::new),
    };
    let Err(ending) = interpreter.run_to_end();
    let Interpreter { failures, reached, unwatched, rounds, inputs, trace, order, guesses, broken, .. } = interpreter;
    let ending = match (ending, order.pending_operands().next()) {
        (unknown @ (Ending::Stuck(_) | Ending::OutOfWork), _) => unknown,
        // In another order, this operand would have run before the end.
        (_, Some(operand)) => stuck(operand.span, Subject::EvaluationOrder),
        _ if !inputs.are_in_step() => stuck(program.functions[main].name_span, Subject::NotUnderstood),
        (ending, None) => ending,
    };
    Run {
        ending,
        failures,
        reached,
        unwatched,
        rounds,
        broken,
        guesses,
        inputs: inputs.covered,
        alternatives: inputs.alternatives,
        trace: trace.unwrap_or_default(),
    }
}

fn stuck(span: Span, subject: Subject) -> Ending {
    Ending::Stuck(Cause { span, subject })
}

impl<'a> Interpreter<'a, '_> {
    fn run_to_end(&mut self) -> Step<std::convert::Infallible> {
        self.start_main()?;
        loop {
            self.spend(1)?;
            let block = &self.frame.code.blocks[self.frame.block];
            match block.instructions.get(self.frame.next) {
                Some(instruction) => {
                    self.frame.next += 1;
                    self.instruction(instruction)?;
                }
                None => self.terminator(&block.end)?,
            }
        }
    }

    fn spend(&self, units: usize) -> Step {
        self.budget.spend(units).map_err(|_| Ending::OutOfWork)
    }

    fn instruction(&mut self, instruction: &'a Instruction) -> Step {
        match instruction {
            Instruction::Let(temporary, value) => {
                let value = self.value(value)?;
                self.set_temporary(*temporary, value);
            }
            Instruction::Assign(target, value) => {
                let (location, value) = (self.accessed(target, true)?, self.value(value)?);
                self.write(&location, &target.ty, value, target.span)?;
            }
            Instruction::Evaluate(value) => drop(self.value(value)?),
            Instruction::Declare { local, length, content } => self.declare(*local, length.as_deref(), content)?,
            Instruction::Initialise(local, parts) => {
                let (location, local) = (self.local(*local)?, &self.frame.function.locals[*local]);
                self.initialise(&location, &local.ty, parts, local.span)?;
            }
            Instruction::End(local) => self.end_life(*local),
            Instruction::Suspend(_) => {}
            Instruction::Call(call) => self.call(call)?,
            Instruction::Check(claim) => self.check(claim)?,
            Instruction::Admit(claim) => self.assume(claim)?,
            Instruction::Unseen(cause, _) => return Err(Ending::Stuck(cause.clone())),
            Instruction::Doubt(_) => self.is_doubtful = true,
            Instruction::Note(note) => self.remember(*note),
        }
        Ok(())
    }

    fn terminator(&mut self, terminator: &'a Terminator) -> Step {
        let next = match terminator {
            Terminator::Jump(block) => *block,
            Terminator::Branch { condition, then, otherwise } => {
                *(if self.truth(condition)? { then } else { otherwise })
            }
            Terminator::Switch(switch) => self.switch(switch)?,
            Terminator::Any(_) => return Err(stuck(self.frame.function.name_span, Subject::NotUnderstood)),
            Terminator::Unordered(group) => {
                self.order.open(group, self.callers.len());
                group.operands.first().map_or(group.then, |operand| operand.first)
            }
            Terminator::Return(value) => return self.give_back(value.as_deref()),
            Terminator::Exit => return Err(Ending::Exited),
            Terminator::Discard => return Err(Ending::Discarded),
            Terminator::Unreachable(span) => return Err(self.undefined(Hazard::Unreachable, *span)),
        };
        if let Some((looping, count)) = self.frame.go_to(next) {
            self.rounds.entry(looping).and_modify(|most| *most = count.max(*most)).or_insert(count);
        }
        self.order.arrive(next, self.callers.len())
    }

    fn switch(&mut self, switch: &'a Switch) -> Step<BlockId> {
        let value = self.value(&switch.value)?;
        self.spend(switch.cases.len() / 4)?;
        for (values, block) in &switch.cases {
            if self.lies_in(&value, values, switch.value.span)? {
                return Ok(*block);
            }
        }
        Ok(switch.otherwise)
    }

    fn check(&mut self, claim: &'a Claim) -> Step {
        if self.callers.is_empty() && matches!(claim.kind, ClaimKind::Opening | ClaimKind::Requirement) {
            return if claim.is_only_checked { Ok(()) } else { self.assume(claim) };
        }
        self.reached.insert(claim.span);
        if self.holds(claim)? {
            return Ok(());
        }
        self.fail(claim.span, Fault::Claim(claim), true);
        if claim.kind.is_code() { Err(Ending::Exited) } else { Ok(()) }
    }

    fn assume(&mut self, claim: &'a Claim) -> Step {
        if self.holds(claim)? {
            return Ok(());
        }
        self.broken = Some(claim);
        Err(Ending::Discarded)
    }

    fn holds(&mut self, claim: &'a Claim) -> Step<bool> {
        if let Some(obstacle) = &claim.obstacle {
            return Err(Ending::Stuck(obstacle.clone()));
        }
        match self.truth(&claim.condition) {
            // The program does not evaluate an annotation, so a real run goes on where that is undefined.
            Err(Ending::Discarded | Ending::Undefined(..)) if !claim.kind.is_code() => {
                Err(stuck(claim.span, Subject::NotUnderstood))
            }
            truth => truth,
        }
    }

    /// Whether a real run comes here in the same way.
    fn is_real(&self) -> bool {
        !self.is_doubtful && !self.order.pending_operands().any(|operand| operand.has_effects)
    }

    /// Ends the run at an operation that is undefined.
    fn undefined(&mut self, hazard: Hazard, span: Span) -> Ending {
        self.fail(span, Fault::Operation(hazard), true);
        Ending::Undefined(hazard, span)
    }

    /// Notes that a check fails here, or only may if it is not `is_known` to.
    fn fail(&mut self, span: Span, fault: Fault<'a>, is_known: bool) {
        if !self.failures.iter().any(|earlier| earlier.span == span && earlier.fault.is_like(fault)) {
            let counts = !self.has_strayed || matches!(fault, Fault::Overrun(_));
            let is_certain = is_known && counts && self.is_real();
            self.failures.push(Failure { span, fault, is_certain, calls: self.active_calls() });
        }
    }
}
