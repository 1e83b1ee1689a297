//! The state of a run, and its steps.
//!
//! A step that comes to an open test has changed nothing that matters. So once a [`Way`] is taken it is simply made again,
//! and then finds the answer.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use porous_ir::{
    BlockId, Call, Claim, ClaimKind, Code, Expr, Function, FunctionId, Instruction, Program, Switch, Terminator,
};
use porous_math::{Budget, Exhausted, Formula, Var};
use porous_source::{Role, Span};
use rustc_hash::FxHashMap;

use crate::knowledge::Knowledge;
use crate::marks::Marks;
use crate::memory::{Constants, Contents, GivenCells};
use crate::scenario::{Scenario, Start};
use crate::survey::Survey;
use crate::unknown::{Source, Space};
use crate::value::{Object, Taint, Value};
use crate::watch::{Event, Watch};

/// After so many events of a replay, only those are kept that it depends on.
const MAX_EVENTS: usize = 100_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Search,
    Replay,
    /// From this moment on, the machine stands for every way in which the replay could go on. Signed integers are
    /// unbounded, an access out of bounds is passed over, and an allocation succeeds.
    Closure(u32),
}

/// Why a step was not made.
#[derive(Clone, Debug)]
pub enum Halt {
    /// The ways cover all cases.
    Fork(Vec<Way>),
    /// The program ends, the first function returns, or a call may not return.
    Ended,
    /// The run does something undefined, or breaks an assumption.
    Undefined,
    NotUnderstood,
    OutOfWork,
}

#[derive(Clone, Debug)]
pub struct Way {
    pub condition: Formula,
    /// Where it leads, if it is a way out of the block.
    pub block: Option<BlockId>,
}

/// What a closure has passed over: two kinds of undefined behaviour, that an allocation may fail, and that
/// operands may be evaluated in another order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Passed {
    pub overflow: bool,
    pub bounds: bool,
    pub allocation: bool,
    pub order: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Position {
    /// The number of callers.
    pub depth: usize,
    pub function: FunctionId,
    pub block: BlockId,
    /// The position of the next instruction in the block.
    pub next: usize,
}

pub(crate) type Step<T = ()> = Result<T, Halt>;

#[derive(Clone)]
pub(crate) struct Frame<'a> {
    pub(crate) id: FunctionId,
    pub(crate) function: &'a Function,
    pub(crate) code: &'a Code,
    pub(crate) block: BlockId,
    pub(crate) next: usize,
    /// The locals and then the temporaries. A local in memory has its address here.
    pub(crate) slots: FxHashMap<usize, Value>,
    /// The scalars that were declared without a value and have not been read, with where that value comes from.
    pub(crate) unset: FxHashMap<usize, (Space, Source)>,
    pub(crate) call: Option<&'a Call>,
    /// What its tests have read. Its result may depend on that.
    pub(crate) tested: Taint,
    pub(crate) statement: Option<Span>,
}

#[derive(Clone)]
pub struct Machine<'a> {
    pub(crate) survey: &'a Survey<'a>,
    pub(crate) program: &'a Program,
    pub(crate) budget: &'a Budget,
    pub(crate) mode: Mode,
    pub(crate) scenario: Rc<Scenario>,
    pub knowledge: Knowledge,
    pub(crate) frame: Frame<'a>,
    pub(crate) callers: Vec<Rc<Frame<'a>>>,
    pub(crate) objects: BTreeMap<Object, Rc<Contents>>,
    pub(crate) constants: Rc<RefCell<Constants<'a>>>,
    /// What has been read of each space.
    pub(crate) given: BTreeMap<Space, Rc<GivenCells>>,
    /// The regions of the given pointers that have one.
    pub(crate) regions: BTreeMap<Var, Object>,
    /// The given pointers and regions that hold bytes.
    pub(crate) data: Vec<crate::Target>,
    /// The objects that a pointer of unknown target may point into, beside those that nothing else does.
    pub(crate) blurred: BTreeSet<Object>,
    /// The objects that unseen code has been handed on the way to the loop, and may have kept.
    pub(crate) lent: BTreeSet<Object>,
    /// Unseen code may have written the globals that other files can name.
    pub(crate) has_lost_globals: bool,
    /// Only the calls of very small functions are followed.
    pub(crate) passes_over_calls: bool,
    pub(crate) clock: u32,
    /// Where `errno` has its value from.
    pub(crate) errno: Space,
    pub(crate) attempt: Attempt,
    pub(crate) passed: Passed,
    pub(crate) watch: Option<Watch<'a>>,
    /// `None` unless overruns are sought.
    pub(crate) marks: Option<Marks>,
    /// `None` unless it is a replay.
    pub(crate) events: Option<Rc<Vec<Event>>>,
}

/// What earlier attempts at the present step have settled.
#[derive(Clone, Default)]
pub(crate) struct Attempt {
    /// The conditions of the ways that were taken.
    pub(crate) answers: Vec<Formula>,
    /// The values that stand for what is not known, and how many of them this attempt has used.
    pub(crate) losses: Vec<Value>,
    pub(crate) lost: usize,
}

impl From<Exhausted> for Halt {
    fn from(_: Exhausted) -> Halt {
        Halt::OutOfWork
    }
}

impl<'a> Frame<'a> {
    pub(crate) fn new(program: &'a Program, id: FunctionId, call: Option<&'a Call>) -> Step<Frame<'a>> {
        let function = &program.functions[id];
        let (code, slots, unset) =
            (function.code().ok_or(Halt::NotUnderstood)?, FxHashMap::default(), FxHashMap::default());
        Ok(Frame {
            id,
            function,
            code,
            block: 0,
            next: 0,
            slots,
            unset,
            call,
            tested: Taint::default(),
            statement: None,
        })
    }
}

impl<'a> Machine<'a> {
    pub fn searching(survey: &'a Survey<'a>, start: Start, budget: &'a Budget) -> Step<Machine<'a>> {
        Machine::new(
            survey,
            Scenario { start, values: BTreeMap::new(), repeats: BTreeMap::new() },
            Mode::Search,
            budget,
        )
    }

    pub fn replaying(survey: &'a Survey<'a>, scenario: Scenario, budget: &'a Budget) -> Step<Machine<'a>> {
        Machine::new(survey, scenario, Mode::Replay, budget)
    }

    fn new(survey: &'a Survey<'a>, scenario: Scenario, mode: Mode, budget: &'a Budget) -> Step<Machine<'a>> {
        let (program, start) = (survey.program, &scenario.start);
        let mut frame = Frame::new(program, *start.functions.first().ok_or(Halt::NotUnderstood)?, None)?;
        frame.block = start.at_loop.map_or(0, |looping| frame.code.loops[looping].head);
        let mut machine = Machine {
            survey,
            program,
            budget,
            mode,
            scenario: Rc::new(scenario),
            knowledge: Knowledge::default(),
            frame,
            callers: Vec::new(),
            objects: BTreeMap::new(),
            constants: Rc::default(),
            given: BTreeMap::new(),
            regions: BTreeMap::new(),
            data: Vec::new(),
            blurred: BTreeSet::new(),
            lent: BTreeSet::new(),
            has_lost_globals: false,
            passes_over_calls: false,
            clock: 1,
            errno: Space::Moment(0),
            attempt: Attempt::default(),
            passed: Passed::default(),
            watch: None,
            marks: None,
            events: (mode == Mode::Replay).then(Rc::default),
        };
        if machine.scenario.start.at_loop.is_none() {
            machine.assume_preconditions()?;
        }
        Ok(machine)
    }

    /// A precondition that has cases is taken in the first of them that can hold.
    pub(crate) fn assume_preconditions(&mut self) -> Step {
        let preconditions = &self.frame.function.preconditions;
        let filed = preconditions.stated.iter().filter(|claim| claim.kind == ClaimKind::Inferred);
        let filed = filed.flat_map(|claim| claim.condition.conjuncts()).filter(|own| !own.speaks_of_sizes());
        let required =
            preconditions.required.iter().filter(|claim| claim.stops()).map(|own| (&own.condition, own.kind));
        for (condition, kind) in required.chain(filed.map(|own| (own, ClaimKind::Inferred))) {
            while let Err(halt) = self.admit(condition, kind) {
                match halt {
                    Halt::Fork(_) if self.mode != Mode::Search => return Err(Halt::NotUnderstood),
                    Halt::Fork(ways) if ways.iter().any(|way| self.take(way)) => {}
                    halt => return Err(halt),
                }
            }
        }
        Ok(())
    }

    pub(crate) fn first_function(&self) -> &'a Function {
        &self.program.functions[self.scenario.start.functions[0]]
    }

    pub(crate) fn is_from_main(&self) -> bool {
        let start = &self.scenario.start;
        start.at_loop.is_none() && self.program.main == Some(start.functions[0])
    }

    pub fn program(&self) -> &'a Program {
        self.program
    }

    pub fn position(&self) -> Position {
        Position { depth: self.callers.len(), function: self.frame.id, block: self.frame.block, next: self.frame.next }
    }

    /// Where the call with so many callers stands.
    pub fn position_at(&self, depth: usize) -> Position {
        let frame = self.callers.get(depth).map_or(&self.frame, Rc::as_ref);
        Position { depth, function: frame.id, block: frame.block, next: frame.next }
    }

    /// The units of work that a copy of it takes.
    pub fn size(&self) -> usize {
        10 + (self.knowledge.size()
            + self.frame.slots.len()
            + self.objects.len()
            + self.marks.as_ref().map_or(0, |marks| 4 * marks.all.len()))
            / 2
    }

    pub fn passed(&self) -> Passed {
        self.passed
    }

    pub fn watch(&self) -> Option<&Watch<'a>> {
        self.watch.as_ref()
    }

    /// Starts to watch a round of a loop in the present call.
    pub fn watch_round(&mut self) {
        let written = self.watch.take().into_iter().flat_map(|watch| watch.written.into_keys());
        let objects: BTreeSet<Object> = written.filter_map(|cell| cell.object()).collect();
        for object in objects {
            self.objects.get_mut(&object).into_iter().for_each(|contents| Rc::make_mut(contents).clear_taints());
        }
        self.frame.slots.values_mut().for_each(|value| value.taint = Taint::default());
        self.watch = Some(Watch { depth: self.callers.len(), start: self.clock, ..Watch::default() });
    }

    pub fn events(&self) -> &[Event] {
        self.events.as_ref().map_or(&[], |events| events)
    }

    /// A copy of a replay, which stands for every way in which it could go on.
    pub fn closure(&self) -> Machine<'a> {
        Machine { mode: Mode::Closure(self.clock), events: None, passed: Passed::default(), ..self.clone() }
    }

    /// From now on, all but very small functions are supposed to return, and may write whatever they can reach.
    pub fn pass_over_calls(&mut self) {
        self.passes_over_calls = true;
    }

    /// Whether it has taken a way within a step that it has still to finish.
    pub fn is_within_step(&self) -> bool {
        !self.attempt.answers.is_empty()
    }

    pub(crate) fn is_closure(&self) -> bool {
        matches!(self.mode, Mode::Closure(_))
    }

    pub(crate) fn tell(&mut self, event: impl FnOnce() -> Event) {
        let Some(events) = &mut self.events else { return };
        let event = event();
        if events.len() < MAX_EVENTS || !matches!(event, Event::Note(_) | Event::Head(..) | Event::Assigned(..)) {
            Rc::make_mut(events).push(event);
        }
    }

    pub(crate) fn moment(&mut self) -> u32 {
        self.clock += 1;
        self.clock - 1
    }

    /// Goes one of the ways of the last fork, unless that is shown to be impossible.
    ///
    /// Where the solver gives up, a closure goes on and a search does not.
    pub fn take(&mut self, way: &Way) -> bool {
        match self.knowledge.assume(&way.condition, self.budget) {
            Ok(true) => {}
            Err(_) if self.is_closure() => self.knowledge.add_fact(&way.condition),
            _ => return false,
        }
        match way.block {
            Some(block) => self.jump(block),
            None => self.attempt.answers.push(way.condition.clone()),
        }
        true
    }

    /// Makes steps until the run is at the start of a block.
    pub fn advance(&mut self) -> Step {
        loop {
            self.step()?;
            if self.frame.next == 0 {
                return Ok(());
            }
        }
    }

    fn step(&mut self) -> Step {
        self.budget.spend(2)?;
        let noted = self.watch.as_ref().map_or((0, 0, 0), |own| (own.tests.len(), own.reads.len(), own.unseen.len()));
        let (clock, marked) = (self.clock, self.marks.as_ref().map_or(0, |marks| marks.all.len()));
        let block = &self.frame.code.blocks[self.frame.block];
        let outcome = match block.instructions.get(self.frame.next) {
            Some(instruction) => self.instruction(instruction),
            None => self.terminator(&block.end),
        };
        match &outcome {
            Err(Halt::Fork(ways)) if ways[0].block.is_none() => {
                (self.clock, self.attempt.lost) = (clock, 0);
                self.marks.iter_mut().for_each(|marks| marks.all.truncate(marked));
                if let Some(watch) = &mut self.watch {
                    watch.tests.truncate(noted.0);
                    watch.reads.truncate(noted.1);
                    watch.unseen.truncate(noted.2);
                }
            }
            _ => self.end_step(),
        }
        outcome
    }

    pub(crate) fn end_step(&mut self) {
        self.attempt.answers.clear();
        self.attempt.losses.clear();
        self.attempt.lost = 0;
    }

    fn instruction(&mut self, instruction: &'a Instruction) -> Step {
        match instruction {
            Instruction::Let(temporary, value) => {
                let value = self.value(value)?;
                self.set_temporary(*temporary, value);
            }
            Instruction::Assign(place, value) => {
                let (location, assigned) = (self.accessed(place, true)?, self.value_as(value, &place.ty)?);
                self.write(&location, &place.ty, assigned, place.span)?;
            }
            Instruction::Evaluate(value) => drop(self.value(value)?),
            Instruction::Declare { local, length, content } => self.declare(*local, length.as_deref(), content)?,
            Instruction::Initialise(local, parts) => {
                let (location, local) = (self.local(*local), &self.frame.function.locals[*local]);
                self.initialise(&location, &local.ty, parts, local.span)?;
            }
            Instruction::End(_) | Instruction::Suspend(_) => {}
            Instruction::Call(call) => return self.call(call),
            Instruction::Check(claim) => self.check(claim)?,
            Instruction::Admit(claim) => self.admit(&claim.condition, claim.kind)?,
            Instruction::Unseen(..) => return Err(Halt::NotUnderstood),
            Instruction::Doubt(_) => return Err(Halt::Ended),
            Instruction::Note(note) => {
                self.frame.statement = (note.role == Role::Statement).then_some(note.span);
                self.tell(|| Event::Note(*note));
            }
        }
        self.frame.next += 1;
        Ok(())
    }

    fn terminator(&mut self, terminator: &'a Terminator) -> Step {
        let next = match terminator {
            Terminator::Jump(block) => *block,
            Terminator::Branch { condition, then, otherwise } => {
                let (holds, _) = self.condition(condition)?;
                match self.answer(&holds) {
                    Some(holds) => *(if holds { then } else { otherwise }),
                    None => return Err(fork([(holds.clone(), *then), (!holds, *otherwise)].into_iter())),
                }
            }
            Terminator::Switch(switch) => self.switch(switch)?,
            Terminator::Unordered(group) => {
                if self.survey.may_depend_on_order(self.frame.code, group) {
                    self.passed.order = true;
                    self.tell(|| Event::Ordered(group.span()));
                }
                group.operands.first().map_or(group.then, |operand| operand.first)
            }
            Terminator::Return(value) => return self.give_back(value.as_deref()),
            Terminator::Any(_) => return Err(Halt::NotUnderstood),
            Terminator::Exit => return Err(Halt::Ended),
            Terminator::Discard | Terminator::Unreachable(_) => return Err(Halt::Undefined),
        };
        self.jump(next);
        Ok(())
    }

    fn jump(&mut self, block: BlockId) {
        (self.frame.block, self.frame.next) = (block, 0);
        let (code, function) = (self.frame.code, self.frame.id);
        if code.blocks[block].within.is_some_and(|looping| code.loops[looping].head == block) {
            self.tell(|| Event::Head(function, block));
        }
    }

    fn switch(&mut self, switch: &'a Switch) -> Step<BlockId> {
        let value = self.tested(&switch.value)?;
        self.note_test_alone(&value, switch.value.span);
        self.budget.spend(switch.cases.len())?;
        let range = self.knowledge.range(&value.term);
        let cases = switch.cases.iter().filter(|(values, _)| !values.meet(&range).is_empty());
        if let Some((_, block)) = cases.clone().find(|(values, _)| values.includes(&range)) {
            return Ok(*block);
        }
        let cases: Vec<_> = cases.map(|(values, block)| (values.constrain(&value.term), *block)).collect();
        if cases.is_empty() {
            return Ok(switch.otherwise);
        }
        let otherwise = (Formula::all(cases.iter().map(|(case, _)| case.negated())), switch.otherwise);
        Err(fork(cases.into_iter().chain([otherwise])))
    }

    fn check(&mut self, claim: &'a Claim) -> Step {
        if !claim.stops() {
            return Ok(());
        }
        if claim.obstacle.is_some() {
            return Err(Halt::NotUnderstood);
        }
        let (holds, _) = self.condition(&claim.condition)?;
        self.require(holds).map_err(|halt| if matches!(halt, Halt::Undefined) { Halt::Ended } else { halt })
    }

    /// The program does not evaluate these, so one that is not understood is left aside.
    pub(crate) fn admit(&mut self, condition: &'a Expr, kind: ClaimKind) -> Step {
        match self.condition(condition) {
            Err(Halt::NotUnderstood) if kind != ClaimKind::Opening => Ok(()),
            outcome => self.require(outcome?.0),
        }
    }

    fn answer(&self, formula: &Formula) -> Option<bool> {
        self.knowledge.settles(formula).or_else(|| match self.attempt.answers.contains(formula) {
            true => Some(true),
            false => {
                (!self.attempt.answers.is_empty() && self.attempt.answers.contains(&formula.negated())).then_some(false)
            }
        })
    }

    pub(crate) fn decide(&self, formula: Formula) -> Step<bool> {
        self.answer(&formula).ok_or_else(|| {
            let negated = formula.negated();
            Halt::Fork([formula, negated].map(|condition| Way { condition, block: None }).into())
        })
    }

    /// The run is undefined unless the formula holds.
    pub(crate) fn require(&mut self, formula: Formula) -> Step {
        let holds = match self.mode {
            Mode::Search => self.knowledge.assume(&formula, self.budget).unwrap_or(false),
            Mode::Replay | Mode::Closure(_) => self.decide(formula)?,
        };
        if holds { Ok(()) } else { Err(Halt::Undefined) }
    }
}

fn fork(ways: impl Iterator<Item = (Formula, BlockId)>) -> Halt {
    Halt::Fork(ways.map(|(condition, block)| Way { condition, block: Some(block) }).collect())
}
