//! Putting the tests of a function's clauses into its body. That takes gcc's nested functions.

use std::collections::BTreeSet;
use std::fmt::Write;

use super::clauses::{Test, test_of};
use super::listing::{Clause, Function};

/// Each test stands in a file of this name, followed by the number of its clause.
const MARK: &str = "porous_clause_";

/// The clause that an error of gcc is about.
pub(super) fn clause_of_error(line: &str) -> Option<usize> {
    line.strip_prefix(MARK)?.split(':').next()?.parse().ok()
}

/// The text with the tests of all the clauses that are not `refused`, and their count.
pub(super) fn with_checks(text: &str, functions: &[&Function], refused: &BTreeSet<usize>) -> (String, usize) {
    let (mut insertions, mut count) = (Vec::new(), 0);
    for function in functions {
        let Some((open, end)) = body_of(text, function) else { continue };
        let parameters: Vec<&str> =
            function.call.split(['(', ',', ' ', ')']).skip(1).filter(|name| !name.is_empty()).collect();
        let clauses = function.clauses.iter().filter(|clause| !refused.contains(&clause.number));
        let tests: Vec<(&Clause, Test)> = clauses
            .filter_map(|own| Some((own, test_of(&own.text, &parameters, &format!("porous_values_{}", own.number))?)))
            .collect();
        let (before, after) = around(function, &parameters, &tests);
        insertions.extend([(open, before), (end, after)]);
        count += tests.len();
    }
    insertions.sort_by_key(|(at, _)| *at);
    let mut text = text.to_owned();
    insertions.iter().rev().for_each(|(at, inserted)| text.insert_str(*at, inserted));
    (text, count)
}

/// Where the body starts and ends, if it is written out there and can be made a function of its own.
fn body_of(text: &str, Function { start, end, call, .. }: &Function) -> Option<(usize, usize)> {
    let offset = |(line, column): (usize, usize)| {
        let before: usize = text.split_inclusive('\n').take(line - 1).map(str::len).sum();
        before + text[before..].chars().take(column - 1).map(char::len_utf8).sum::<usize>()
    };
    let (start, end) = (offset(*start), offset(*end));
    let definition = text.get(start..end).filter(|own| own.ends_with('}') && !own.contains("va_start"))?;
    let open = definition.find('{').filter(|_| definition.starts_with(call.split('(').next().unwrap_or_default()))?;
    let head = &definition[..open];
    (head.matches("/*").count() == head.matches("*/").count() && !head.contains('#')).then_some((start + open, end))
}

/// What comes before the body and after it.
fn around(function: &Function, parameters: &[&str], tests: &[(&Clause, Test)]) -> (String, String) {
    let (mut at_start, mut at_end) = (String::new(), String::new());
    for (Clause { number, is_at_end, .. }, Test { condition, operands }) in tests {
        let reads = |is_now: &dyn Fn(bool) -> bool| -> String {
            let now = operands.iter().enumerate().filter(|(_, own)| is_now(own.is_old));
            let read = |(at, own): (usize, &super::clauses::Operand)| {
                format!(
                    "if ((porous_known_{number} = porous_known_{number} && {})) porous_values_{number}[{at}] = {}; ",
                    own.is_readable, own.value
                )
            };
            now.map(read).collect()
        };
        let place = format!("\n#line 1 \"{MARK}{number}\"\n");
        let verdict = format!("if (porous_known_{number}) porous_observe({number}, {condition});");
        let _ = write!(
            at_start,
            "{place}__int128 porous_values_{number}[{}]; int porous_known_{number} = porous_is_due; ",
            operands.len() + 1
        );
        match is_at_end {
            true => {
                _ = (
                    write!(at_start, "{}", reads(&|is_old| is_old)),
                    write!(at_end, "{place}{}{verdict}", reads(&|is_old| !is_old)),
                );
            }
            false => _ = write!(at_start, "{}{verdict}", reads(&|_| true)),
        }
    }
    let back = "\n#line 1 \"porous_source\"\n";
    let start =
        format!("{{ static unsigned long porous_calls; int porous_is_due = porous_samples(&porous_calls);{at_start}");
    if at_end.contains("porous_result") {
        let declared: Vec<String> = parameters.iter().map(|name| format!("__typeof__({name}) {name}")).collect();
        let body = format!("{start}{back}__typeof__({}) porous_body({}) ", function.call, declared.join(", "));
        let call = format!("__auto_type porous_result = porous_body({});", parameters.join(", "));
        (body, format!(" {call}{at_end}{back}return porous_result; }}"))
    } else {
        let guard = "int porous_guard __attribute__((cleanup(porous_end)));";
        (format!("{start}{back}void porous_end(int *porous_unused) {{{at_end}{back}}} {guard} "), " }".to_owned())
    }
}
