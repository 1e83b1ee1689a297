//! What the library does with the addresses that it is handed.

use porous_ir::{Call, FunctionId, Routine};
use porous_libc::formats::Printed;
use porous_libc::{Calling, Exact, Length, Parameter, Rest, Returns, Row, Scheduling, Stream};

use super::Exposure;
use super::reader::{Invocation, Reader, Watch};
use super::solver::{Node, Use};

impl<'a> Reader<'a> {
    pub(super) fn invoke_routine(
        &mut self,
        call: &Call,
        id: FunctionId,
        routine: &Routine,
        invocation: &Invocation<'a>,
    ) {
        let (program, first) = (self.program, invocation.arguments.first().and_then(|(node, _)| *node));
        let function = &program.functions[id];
        if program.surroundings.has_hooks && function.may_call_hooks(routine) {
            let hooks = (0..program.functions.len()).filter(|id| program.functions[*id].is_hook());
            self.flow.callees[invocation.caller].extend(hooks);
            return self.hand_over(invocation, Exposure::CalledBack);
        }
        match (routine, function.library) {
            (Routine::Allocate { .. } | Routine::Reallocate, _) => {
                let block = self.new_object(false);
                self.give_result(invocation, [Some(block), first.filter(|_| *routine == Routine::Reallocate)]);
            }
            (Routine::Free, _) => {}
            (Routine::CallsBack, Some(row)) => self.call_back(row, invocation),
            (Routine::CallsBack | Routine::ReturnsTwice, _) | (_, None) => {
                self.hand_over(invocation, Exposure::CalledBack);
            }
            (_, Some(row)) => self.keep_to(row, call, invocation),
        }
    }

    fn call_back(&mut self, row: &Row, invocation: &Invocation<'a>) {
        let callback = row.parameters.iter().position(|own| *own == Parameter::Callback(Calling::During));
        if let Some((Some(pointer), ty)) = callback.and_then(|position| invocation.arguments.get(position)) {
            let elements = self.solver.node();
            let others =
                invocation.arguments.iter().take(callback.unwrap_or(0)).filter(|(_, ty)| ty.as_integer().is_none());
            others.filter_map(|(node, _)| *node).for_each(|own| self.solver.apply(own, Use::Flow(elements)));
            let arguments = vec![(Some(elements), *ty); 2];
            self.watch(*pointer, Watch::Callback(Invocation { arguments, result: None, ..*invocation }));
            return self.give_result(invocation, [Some(elements)]);
        }
        let runs_beside = matches!(row.scheduling, Scheduling::InstallsHandler | Scheduling::StartsThread);
        if runs_beside || row.keeps_pointer() {
            self.open();
        }
        self.hand_over(invocation, if runs_beside { Exposure::HandedOut } else { Exposure::CalledBack });
    }

    /// It keeps no address, but may copy those that it reads to where it writes, or by way of a stream.
    fn keep_to(&mut self, row: &Row, call: &Call, invocation: &Invocation<'a>) {
        let (carried, printed) = (self.solver.node(), call.printed(row));
        let pointers = invocation.arguments.iter().enumerate().filter(|(_, (_, ty))| ty.as_integer().is_none());
        let pointers: Vec<(usize, Node)> =
            pointers.filter_map(|(position, (node, _))| Some((position, (*node)?))).collect();
        for &(position, pointer) in &pointers {
            match row.pointer(position).map(|own| (own.is_written, own.length)) {
                // `strtol` leaves a pointer into its text.
                Some((false, Some(Length::Text(_)))) if row.pointer(1).is_some_and(|own| !own.is_to_bytes) => {
                    self.solver.apply(pointer, Use::Flow(carried));
                }
                Some((false, Some(Length::Exactly(_) | Length::AtMost(_)))) => {
                    let contents = self.load(pointer, None);
                    self.solver.apply(contents, Use::Flow(carried));
                }
                Some(_) => {}
                None if row.rest == Rest::Printed => {
                    let kind = printed
                        .as_ref()
                        .zip(position.checked_sub(row.parameters.len()))
                        .and_then(|(all, at)| all.get(at));
                    if position >= row.parameters.len() && kind.is_none_or(|kind| *kind == Printed::Address) {
                        self.solver.apply(pointer, Use::Flow(self.wire));
                    }
                }
                None if row.rest == Rest::Scanned => self.store(pointer, None, Some(self.wire)),
                None if row.may_write_through(position) => self.solver.apply(pointer, Use::Expose),
                None => {}
            }
        }
        self.carry_numbers(row, invocation, carried);
        match row.stream {
            Stream::Written => self.solver.apply(carried, Use::Flow(self.wire)),
            Stream::Read { .. } => self.solver.apply(self.wire, Use::Flow(carried)),
            Stream::Untouched | Stream::Disturbed => {}
        }
        for (_, pointer) in
            pointers.iter().filter(|(position, _)| row.pointer(*position).is_some_and(|own| own.is_written))
        {
            self.store(*pointer, None, Some(carried));
        }
        match row.returns {
            Returns::Argument { position, .. } | Returns::Within { position, .. } => {
                self.give_result(invocation, invocation.arguments.get(position).map(|(node, _)| *node));
            }
            _ if row.exact == Some(Exact::Duplicate) => {
                let copy = self.new_object(false);
                self.give_result(invocation, [Some(copy)]);
            }
            _ if call.ty.as_integer().is_none() => self.give_result(invocation, [Some(self.foreign)]),
            _ => self.give_result(invocation, [Some(carried).filter(|_| !self.may_be_address(&call.ty))]),
        }
    }

    /// A number may be a byte of an address, unless it is a size.
    fn carry_numbers(&mut self, row: &Row, invocation: &Invocation, carried: Node) {
        for (position, (number, ty)) in invocation.arguments.iter().enumerate() {
            let is_size = position < row.parameters.len() && self.may_be_address(ty);
            if let (Some(number), Some(_), false) = (number, ty.as_integer(), is_size) {
                self.solver.apply(*number, Use::Flow(carried));
            }
        }
    }

    fn give_result(&mut self, invocation: &Invocation, values: impl IntoIterator<Item = Option<Node>>) {
        if let Some((result, _)) = invocation.result {
            values.into_iter().flatten().for_each(|value| self.solver.apply(value, Use::Flow(result)));
        }
    }
}
