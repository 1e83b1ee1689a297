//! Reading what `--emit interfaces` prints.

use crate::Outcome;

pub(super) struct Function {
    pub(super) file: String,
    /// The lines and columns of its name, and of its end.
    pub(super) start: (usize, usize),
    pub(super) end: (usize, usize),
    /// As in `name(a, b)`.
    pub(super) call: String,
    pub(super) clauses: Vec<Clause>,
}

pub(super) struct Clause {
    /// Among all those of the program.
    pub(super) number: usize,
    pub(super) is_at_end: bool,
    pub(super) text: String,
}

pub(super) fn read(listing: &str) -> Outcome<Vec<Function>> {
    let blocks = listing.split("\n\n").map(str::trim).filter(|block| !block.is_empty());
    blocks.map(|block| function(block).ok_or_else(|| format!("not an interface: {block}").into())).collect()
}

fn function(block: &str) -> Option<Function> {
    let (head, rest) = block.split_once('\n')?;
    let ((place, call), mut numbers) = (head.split_once(": ")?, [0; 4]);
    let mut parts = place.rsplitn(5, [':', '-']);
    for number in numbers.iter_mut().rev() {
        *number = parts.next()?.parse().ok()?;
    }
    let clause = |line: &str| {
        let (keyword, text) = line.trim().strip_suffix(';')?.split_once(' ')?;
        Some(Clause { number: 0, is_at_end: keyword == "ensures", text: text.to_owned() })
    };
    Some(Function {
        file: parts.next()?.to_owned(),
        start: (numbers[0], numbers[1]),
        end: (numbers[2], numbers[3]),
        call: call.to_owned(),
        clauses: rest.lines().map(clause).collect::<Option<_>>()?,
    })
}

/// Numbers the clauses, and gives a description of each.
pub(super) fn number(functions: &mut [Function]) -> Vec<String> {
    let mut all = Vec::new();
    for Function { file, start, call, clauses, .. } in functions {
        for clause in clauses {
            clause.number = all.len();
            let keyword = if clause.is_at_end { "ensures" } else { "requires" };
            all.push(format!("{file}:{}: {call} {keyword} {}", start.0, clause.text));
        }
    }
    all
}
