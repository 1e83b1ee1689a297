//! The buffers that a call of the library reads and writes.

use porous_libc::formats::Printed;
use porous_libc::{Length, Parameter, Rest, Row};

use crate::{Call, Callee, Expr, ExprKind, Function, Program, Routine};

/// What a call does with one of its arguments.
#[derive(Clone, Debug)]
pub struct BufferUse {
    pub position: usize,
    pub is_written: bool,
    /// It is never [`Length::Object`].
    pub length: Length,
    /// As [`Place::pointee_size`](crate::Place::pointee_size) gives it.
    pub pointee: u64,
}

/// The buffers of a call, less the literals that are only read as strings. It has some if it may go to the library.
pub fn buffers_of(program: &Program, call: &Call) -> Vec<BufferUse> {
    let (row, routine) = match &call.callee {
        _ if !call.arguments.iter().any(|argument| argument.ty.is_pointer()) => return Vec::new(),
        Callee::Library(_, Routine::Input(_)) => return Vec::new(),
        Callee::Library(id, routine) => (program.functions[*id].library, Some(routine)),
        Callee::Function(id) if is_of_system(&program.functions[*id]) => (None, None),
        Callee::Pointer(_) if program.functions.iter().any(|own| own.is_address_taken && may_use_buffers(own)) => {
            (None, None)
        }
        Callee::Function(_) | Callee::Pointer(_) => return Vec::new(),
    };
    let buffer = |(position, argument): (usize, &Expr)| {
        let length = match (routine, row) {
            (_, Some(row)) if row.parameters.get(position) == Some(&Parameter::List) => Length::Unknown,
            _ if !argument.ty.is_pointer() || argument.is_null() => return None,
            (Some(Routine::ReadIntegers(types)), _) if position > 0 => Length::Bytes(types.get(position - 1)?.bytes()),
            (_, Some(row)) => length_at(row, call, position)?,
            (_, None) => Length::Unknown,
        };
        let length = if length == Length::Object { of_object(call, position)? } else { length };
        let may_be_counted = || call.arguments[position..].iter().any(|later| later.ty.as_integer().is_some());
        let is_harmless = argument.points_to_text()
            && (matches!(length, Length::Text(_)) || (length == Length::Unknown && !may_be_counted()));
        let may_write = routine.is_none_or(|routine| routine.may_write_through(position)) && !call.only_reads(position);
        let (is_written, pointee) =
            (may_write && !matches!(length, Length::Text(_)), call.passing(position).written.into());
        (!is_harmless).then_some(BufferUse { position, is_written, length, pointee })
    };
    call.arguments.iter().enumerate().filter_map(buffer).collect()
}

fn is_of_system(function: &Function) -> bool {
    function.is_system && !function.is_defined()
}

fn may_use_buffers(function: &Function) -> bool {
    let has_buffer = |row: &Row| {
        row.rest != Rest::None
            || (0..row.parameters.len()).any(|at| row.pointer(at).is_some_and(|own| own.length.is_some()))
    };
    function.namesake().map_or(is_of_system(function), has_buffer)
}

fn length_at(row: &Row, call: &Call, position: usize) -> Option<Length> {
    match (row.parameters.get(position), row.rest) {
        (Some(Parameter::Pointer(pointer)), _) => pointer.length,
        (Some(_), _) | (None, Rest::Read) => None,
        (None, Rest::Objects) => Some(Length::Object),
        (None, Rest::Printed) => match call.printed(row).map(|all| all.get(position - row.parameters.len()).copied()) {
            Some(Some(Printed::Text)) => Some(Length::Text(None)),
            Some(Some(Printed::Address)) => Some(Length::Bytes(0)),
            Some(Some(Printed::Number) | None) => None,
            Some(Some(Printed::WideText | Printed::Count)) | None => Some(Length::Unknown),
        },
        (None, Rest::None | Rest::Scanned | Rest::Written) => Some(Length::Unknown),
    }
}

/// The length of one object. `None` if the argument is the address of a variable that plainly has room for it.
fn of_object(call: &Call, position: usize) -> Option<Length> {
    let (declared, mut argument) = (u64::from(call.passing(position).declared), &call.arguments[position]);

    while let ExprKind::Convert(operand) = &argument.kind {
        argument = operand;
    }
    match &argument.kind {
        ExprKind::Address(place) if !place.is_access() && (1..=place.ty.size()).contains(&declared) => None,
        _ if declared > 0 => Some(Length::Bytes(declared)),
        _ => Some(Length::Unknown),
    }
}
