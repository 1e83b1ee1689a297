//! The calls that read on in a stream. A proof that a loop ends may lean on there being only so many.

use porous_ir::{Call, Callee, ExprKind, Function, Instruction, Program, Routine};
use porous_lds::StreamEvent;
use porous_math::{Formula, Int, Linear};

/// Those whose result is negative if they have read nothing, and those whose result is then not positive.
const GIVE_NEGATIVE: [&str; 5] = ["getchar", "getc", "fgetc", "getline", "getdelim"];
const GIVE_NOTHING: [&str; 7] = ["fgets", "fread", "read", "recv", "readdir", "scanf", "fscanf"];
/// Parts of the names of those that go back in a stream, or get another.
const REWIND: [&str; 7] = ["seek", "rewind", "setpos", "unget", "open", "dup", "accept"];

/// What a call of the library does to streams. `result` is its value, or the address that it gives.
pub(crate) fn event(function: &str, call: &Call, result: Option<Linear>) -> Option<StreamEvent> {
    let name = function.trim_end_matches("_unlocked");
    let advances = match name {
        // With room for no character it succeeds without reading, and with flags it may only peek.
        "fgets" => constant_argument(call, 1).is_some_and(|size| *size > 1),
        "recv" => constant_argument(call, 3).is_some_and(Int::is_zero),
        _ => is_read(name),
    };
    let fails = match result.filter(|_| advances) {
        None => return rewinds(name).then_some(StreamEvent::Rewind),
        Some(address) if call.ty.is_pointer() => Formula::equal(address, 0),
        Some(number) => Formula::less(number, i64::from(GIVE_NOTHING.contains(&name))),
    };
    Some(StreamEvent::Read { fails })
}

/// Whether the function's own text may go back in a stream, or run code that is not seen.
pub(crate) fn may_rewind(program: &Program, function: &Function) -> bool {
    let is_doubtful = |instruction: &Instruction| match instruction {
        Instruction::Call(call) => match &call.callee {
            Callee::Library(id, routine) => {
                matches!(routine, Routine::CallsBack) || rewinds(&program.functions[*id].name)
            }
            Callee::Function(id) => !program.functions[*id].is_defined(),
            Callee::Pointer(_) => true,
        },
        other => matches!(other, Instruction::Unseen(..)),
    };
    function.code().map_or(function.is_defined(), |code| function.is_weak || code.instructions().any(is_doubtful))
}

pub(crate) fn is_read(function: &str) -> bool {
    let name = function.trim_end_matches("_unlocked");
    GIVE_NEGATIVE.contains(&name) || GIVE_NOTHING.contains(&name)
}

fn rewinds(name: &str) -> bool {
    REWIND.iter().any(|part| name.contains(part))
}

fn constant_argument(call: &Call, position: usize) -> Option<&Int> {
    let mut argument = call.arguments.get(position)?;
    loop {
        match &argument.kind {
            ExprKind::Constant(value) => return Some(value).filter(|value| value.bits() < 16),
            ExprKind::Convert(operand) if argument.ty.as_integer()?.bits >= 16 => argument = operand,
            _ => return None,
        }
    }
}
