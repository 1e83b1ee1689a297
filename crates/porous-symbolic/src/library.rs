//! Calls of the functions of the standard and of POSIX.

use std::rc::Rc;

use porous_effects::Runner;
use porous_ir::{Call, Contract, FunctionId, Integer, Routine};
use porous_libc::{Exact, Limit, Returns, Row, State};
use porous_math::{Formula, Int, Interval, Linear};

use crate::machine::{Halt, Machine, Mode, Step};
use crate::memory::{Content, Piece};
use crate::places::Address;
use crate::unknown::{Source, Space};
use crate::unseen::{Depth, named_place};
use crate::value::{Object, Scalar, Value};
use crate::watch::{Cell, Event};

impl<'a> Machine<'a> {
    pub(crate) fn routine(
        &mut self,
        call: &'a Call,
        id: FunctionId,
        routine: &Routine,
        arguments: &[Value],
    ) -> Step<Value> {
        let (function, exact) = (&self.program.functions[id], call.row(self.program).and_then(|row| row.exact));
        self.mark_buffers(call, arguments)?;
        if self.program.surroundings.has_hooks && function.may_call_hooks(routine) {
            self.lose_globals(&self.survey.effects.of(Runner::Hooks).globals, call)?;
        }
        if let Some(result) = self.string_function(call, routine, arguments)? {
            return Ok(result);
        }
        let is_written = |position: usize| routine.may_write_through(position) && !call.only_reads(position);
        match (routine, arguments) {
            _ if exact == Some(Exact::ErrnoAddress) => Ok(self.start_of(Object::Errno)),
            (Routine::Input(range), _) if let Some(scalar) = Scalar::of(&call.ty) => {
                let space = Space::Moment(self.moment());
                if call.arguments.iter().any(|argument| argument.ty.is_pointer() && !argument.points_to_text()) {
                    self.write_outputs(call, Some(id), arguments, &is_written, (space, Depth::Reachable))?;
                } else {
                    self.tell(|| Event::Unseen {
                        callee: Some(id),
                        is_described: true,
                        is_ignored: false,
                        result: space,
                        errno: None,
                        outputs: Vec::new(),
                    });
                }
                let value = self.given(space, &Linear::default(), scalar, Source::Input, call.span);
                self.promise(range.constrain(&value.term)).map(|()| value)
            }
            (Routine::Allocate { is_zeroed }, _) => {
                self.allocation(call, id, arguments, is_zeroed.then_some(Content::Repeated(0)))
            }
            (Routine::Reallocate, [_, size]) => {
                self.allocation(call, id, std::slice::from_ref(size), Some(Content::Lost(Source::Unmodelled)))
            }
            _ if exact == Some(Exact::Duplicate) => Ok(self.make(None, Content::Lost(Source::Unmodelled))),
            (Routine::Free | Routine::ReturnsTwice, _) => Ok(Value::default()),
            (Routine::Fill, [target, byte, count]) => {
                let byte = self.knowledge.bits(&byte.term, 0, 8).as_constant().and_then(Int::to_u32);
                let content = byte.map_or(Content::Lost(Source::Lost), |byte| Content::Repeated(byte as u8));
                self.write_many(call, target, count, |this, to, bytes| {
                    this.put(to, vec![Piece { bytes, content }], None, call.span)
                })
            }
            (Routine::Copy, [target, source, count]) => {
                if self.is_closure()
                    && let Some(object) = self.object_of(source)
                {
                    self.blur_contents(object, None)?;
                }
                self.write_many(call, target, count, |this, to, bytes| {
                    this.copy(to, &source.clone().into(), bytes, call.span)
                })
            }
            (Routine::ReadIntegers(types), [_, targets @ ..]) => self.read_integers(call, id, targets, types),
            (Routine::CallsBack, _) => {
                let is_written = |position: usize| !call.only_reads(position);
                let result = self.unseen(call, Some(id), arguments, &is_written, Depth::Reachable)?;

                if self.is_wary() && call.row(self.program).is_some_and(Row::resumes) {
                    self.forget_reachable(self.lent.iter().copied().map(Cell::Whole).collect(), call.span)?;
                }
                self.lose_what_is_lent(call).map(|()| result)
            }
            (Routine::Keeps(contract), _) => self.keep_contract(call, id, *contract, arguments),
            _ => self.unseen(call, Some(id), arguments, &is_written, Depth::Pointee),
        }
    }

    /// On the way to a loop it reads them all.
    fn read_integers(&mut self, call: &Call, id: FunctionId, targets: &[Value], types: &[Integer]) -> Step<Value> {
        let (result, mut outputs) = (Space::Moment(self.moment()), Vec::new());
        for (position, (target, ty)) in (1..).zip(targets.iter().zip(types)) {
            let (space, scalar) = (Space::Moment(self.moment()), Scalar::Integer(*ty));
            let value = self.given(space, &Linear::default(), scalar, Source::Typed, call.span);
            self.store(&target.clone().into(), scalar, value, call.span)?;
            outputs.push((position, space));
        }
        self.tell(|| Event::Unseen {
            callee: Some(id),
            is_described: true,
            is_ignored: false,
            result,
            errno: None,
            outputs,
        });
        Ok(if self.is_wary() {
            self.anything(Source::Lost, &call.ty, call.span)
        } else {
            Int::from(types.len()).into()
        })
    }

    /// The formula holds of a value from outside, whatever else does.
    fn promise(&mut self, formula: Formula) -> Step {
        if self.is_closure() && self.knowledge.settles(&formula).is_none() {
            self.knowledge.insist(&formula, self.budget);
            return Ok(());
        }
        self.require(formula)
    }

    fn keep_contract(
        &mut self,
        call: &'a Call,
        id: FunctionId,
        contract: Contract,
        arguments: &[Value],
    ) -> Step<Value> {
        let is_written = |position: usize| contract.may_write_through(position) && !call.only_reads(position);
        let result = self.unseen(call, Some(id), arguments, &is_written, Depth::Pointee)?;
        // Its arguments settle its result, though the machine does not work that out.
        let only_computes = call.row(self.program).is_some_and(|row| row.state < State::Any);
        if self.mode == Mode::Search && only_computes && !self.has_unknown_among(arguments)? {
            return Ok(self.unmodelled(&call.ty, call.span));
        }
        let argument = |position: usize| arguments.get(position).cloned().ok_or(Halt::NotUnderstood);
        let (pointer, may_be_null) = match contract.returns {
            Returns::Anything | Returns::Character => return Ok(result),
            Returns::Between(least, limit) => {
                let is_within = match limit {
                    Limit::None => Formula::TRUE,
                    Limit::Constant(most) => Formula::at_most(&result.term, most),
                    Limit::Argument(position) => {
                        Formula::at_most(&result.term, argument(position)?.term) | Formula::at_most(&result.term, 0)
                    }
                };
                return self.promise(Formula::at_most(least, &result.term) & is_within).map(|()| result);
            }
            Returns::Argument { position, may_be_null } => (argument(position)?, may_be_null),
            Returns::Within { position, .. } => {
                (argument(position)?.with_term(self.anything(Source::Lost, &call.ty, call.span).term), true)
            }
        };
        let is_there = !may_be_null || self.decide(!Formula::equal(&result.term, 0))?;
        Ok(if is_there { pointer } else { Value::default() }.tainted(result.taint))
    }

    /// Whether the first argument, or what it points to, depends on something from outside.
    fn has_unknown_among(&mut self, arguments: &[Value]) -> Step<bool> {
        let Some(first) = arguments.first() else { return Ok(true) };
        let Some(object) = self.object_of(first) else { return Ok(first.term.as_constant().is_none()) };
        let contents = self.contents(object)?;
        Ok(contents.spaces().next().is_some()
            || contents.scalars().any(|(_, value)| value.term.as_constant().is_none()))
    }

    /// An allocation may fail on the way to a loop. Within it, it succeeds.
    fn allocation(&mut self, call: &Call, id: FunctionId, factors: &[Value], fill: Option<Content>) -> Step<Value> {
        let (failure, contents) = (Space::Moment(self.moment()), Space::Moment(self.moment()));
        self.tell(|| Event::Allocation { callee: id, failure, contents });
        self.passed.allocation |= self.is_closure();
        if self.watch.is_none() {
            let fails = self.given(failure, &Linear::default(), Scalar::BYTE, Source::Failure(id), call.span);
            if !self.decide(Formula::equal(fails.term, 0))? {
                return Ok(Value::default());
            }
        }
        let mut size = Linear::from(1);
        for factor in factors {
            size = self.knowledge.apply(porous_math::Operator::Product, &size, &factor.term).ok_or(Halt::OutOfWork)?;
        }
        self.limit_size(&size)?;

        let fill = fill.unwrap_or(Content::Given(contents, Linear::default(), Source::Uninitialised));
        let block = self.make(Some(size), fill);
        Rc::make_mut(self.contents(Object::Made(self.clock - 1))?).made = Some(call.span);
        Ok(block)
    }

    /// Has `write` write a number of bytes at the first argument. If that is open, a search goes by its present value.
    fn write_many(
        &mut self,
        call: &Call,
        target: &Value,
        count: &Value,
        write: impl FnOnce(&mut Self, &Address, u64) -> Step,
    ) -> Step<Value> {
        let array =
            named_place(&call.arguments[0]).filter(|ty| ty.size() > 0).map(|ty| (target.term.clone(), ty.size()));
        let address = Address::within(target.clone(), array);
        if self.is_closure() && count.term.as_constant().is_none() {
            self.passed.bounds = true;
            self.forget_around(&address, call.span)?;
        } else {
            self.keep_within(Interval::new(0, 1 << 30).constrain(&count.term))?;
            match self.knowledge.value(&count.term).to_u32() {
                Some(0) | None => {}
                Some(bytes) => write(self, &address, bytes.into())?,
            }
        }
        Ok(target.clone())
    }
}
