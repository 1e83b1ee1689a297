//! What a function that has no body and no row is taken to do, as far as its name and its arguments tell.
//!
//! Any such function is supposed to return, and to leave alone what it is not handed through a pointer to non-const.
//! These conventions only refine that, and a finding lists the calls that it relies on.

use porous_ir::{Call, Expr, ExprKind, PlaceKind, Position};

const FATAL: &str = "abort assert bail bug crash croak die exit fail failed fatal halt jmp longjmp oops panic quit raise \
    reboot terminate throw unreachable usage";
const REPORTING: &str = "complain dbg debug diag dump info log message msg note notice perror puts putchar report \
    trace verbose warn warning warnx";
const PAUSING: &str = "backoff delay idle nap pause poll relax sched select wait yield";
const READING: &str = "extract fetch get load peek pull read recv receive";

/// The words of a name, in lower case. They are parted by underscores, digits, and capitals after small letters.
fn words(name: &str) -> Vec<String> {
    let (mut words, mut follows_small) = (vec![String::new()], false);
    for letter in name.chars() {
        if !letter.is_alphabetic() || (letter.is_uppercase() && follows_small) {
            words.push(String::new());
        }
        follows_small = letter.is_lowercase();
        words
            .last_mut()
            .into_iter()
            .filter(|_| letter.is_alphabetic())
            .for_each(|last| last.extend(letter.to_lowercase()));
    }
    words
}

fn has_word(name: &str, list: &str) -> bool {
    words(name).iter().any(|word| list.split_whitespace().any(|listed| listed == word))
}

fn has_part(name: &str, parts: &[&str]) -> bool {
    let name = name.to_lowercase();
    parts.iter().any(|part| name.contains(part))
}

fn without_casts(argument: &Expr) -> &Expr {
    if let ExprKind::Convert(operand) = &argument.kind { without_casts(operand) } else { argument }
}

/// Whether an argument is a text for people to read.
fn is_message(argument: &Expr) -> bool {
    let ExprKind::Address(place) = &without_casts(argument).kind else { return false };
    let PlaceKind::Text(characters) = &place.kind else { return false };
    characters.iter().any(|character| b"% \n".iter().any(|mark| *character == i64::from(*mark)))
}

/// Whether the call only tells of something, as a `printf` with a context does. It is supposed to write nothing.
pub fn only_reports(name: &str, call: &Call) -> bool {
    let is_output =
        |argument: &Expr| matches!(&without_casts(argument).kind, ExprKind::Address(place) if !place.ty.is_aggregate());
    let gives_name = call.ty.is_pointer() && ["2str", "_string", "_name"].iter().any(|end| name.ends_with(end));
    let is_named_so = has_word(name, REPORTING) || has_part(name, &["print", "strerror"]) || gives_name;
    (is_named_so || call.arguments.iter().any(is_message)) && !call.arguments.iter().any(is_output)
}

/// Whether the call may be one of an error handler that does not return, though nothing declares that.
pub fn may_not_return(name: &str, call: &Call) -> bool {
    let is_constant =
        |argument: &Expr| matches!(without_casts(argument).kind, ExprKind::Constant(_)) || argument.points_to_text();
    let is_reporter = has_word(name, REPORTING) || has_part(name, &["print"]) || means_to_wait(name);
    let ends_branch = call.position == Position::EndOfBranch;
    has_word(name, FATAL)
        || (!is_reporter && call.position != Position::Inside && has_part(name, &["err"]))
        || (!is_reporter && ends_branch && call.arguments.iter().all(is_constant))
}

/// Whether a loop that calls the function lets time pass, and so expects something else to change.
pub fn means_to_wait(name: &str) -> bool {
    has_word(name, PAUSING) || has_part(name, &["sleep", "wait"])
}

/// Whether the function's result is a piece of the data that it is pointed at, so that any value is to be expected.
pub fn reads_data(name: &str) -> bool {
    has_word(name, READING) || has_word(name, "be le") || has_part(name, &["ntoh", "toh", "to_cpu", "swap"])
}

/// Whether the call is handed the address of a structure that it may write to, and so can keep track of where it is.
pub fn keeps_own_progress(call: &Call) -> bool {
    let is_record = |argument: &Expr| matches!(&without_casts(argument).kind, ExprKind::Address(place) if place.ty.as_record().is_some());
    call.arguments.iter().enumerate().any(|(position, argument)| is_record(argument) && !call.only_reads(position))
}

/// Whether it writes to a stream, going by its name. None that does gives 0 for ever when it is asked for more.
pub fn sends(name: &str) -> bool {
    has_part(name, &["write", "send"])
}

/// Whether it may take a stream away from its end, going by its name.
pub fn may_rewind(name: &str) -> bool {
    has_part(name, &["clearerr", "rewind", "seek", "setpos", "open", "unget"])
}
