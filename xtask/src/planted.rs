//! Hangs planted in the loops of real projects, and how many of them are found.
//!
//! In each function, the first loop of the form `for (i = 0; i < n; i++)` whose body has no other way out is rewritten,
//! once for each kind of hang. The function around it stays as it is.

use std::ops::Range;
use std::path::{Path, PathBuf};

use porous::Rule;
use rayon::prelude::*;
use tree_sitter::Node;

use crate::Outcome;
use crate::suite::Case;

/// What the loop becomes, with `$i`, `$n` and `$body` for its counter, bound and body.
const KINDS: [(&str, &str); 5] = [
    ("a stride that misses its bound", "for ($i = 0; $i != ($n); $i += 2) $body"),
    ("a narrow counter", "for (unsigned char $i = 0; $i < 300; $i++) $body"),
    ("an unsigned `i >= 0`", "for (unsigned $i = $n; $i >= 0; $i--) $body"),
    ("a `continue` that skips the step", "for ($i = 0; $i < ($n);) { if ($i == 1) continue; $body $i++; }"),
    ("a step of zero", "for ($i = 0; $i < ($n); $i *= 2) $body"),
];

struct Site<'a> {
    whole: Range<usize>,
    counter: &'a str,
    bound: &'a str,
    body: &'a str,
}

fn site<'a>(node: Node, text: &'a str) -> Option<Site<'a>> {
    let part = |name: &str| Some(&text[node.child_by_field_name(name)?.byte_range()]);
    let squeezed = |name: &str| Some(part(name)?.split_whitespace().collect::<String>());
    let ((counter, bound), body) = (part("condition")?.split_once('<')?, part("body")?);
    let counter = counter.trim();
    let is_counting =
        squeezed("initializer")? == format!("{counter}=0") && squeezed("update")? == format!("{counter}++");
    let has_other_way_out =
        ["break", "return", "goto", "assert", "continue", "#"].iter().any(|word| body.contains(word));
    let is_plain = node.kind() == "for_statement" && !bound.contains(['=', '<', '&', '|', '\n']);
    (is_plain && is_counting && !has_other_way_out).then(|| Site { whole: node.byte_range(), counter, bound, body })
}

fn first_site<'a>(node: Node, text: &'a str) -> Option<Site<'a>> {
    site(node, text).or_else(|| node.children(&mut node.walk()).find_map(|child| first_site(child, text)))
}

fn sites<'a>(node: Node, text: &'a str) -> Vec<Site<'a>> {
    match node.kind() {
        "function_definition" => first_site(node, text).into_iter().collect(),
        _ => node.children(&mut node.walk()).flat_map(|child| sites(child, text)).collect(),
    }
}

/// How many of the planted loops the analysis comes to, and how many are reported without and with `--verbose`.
fn count(path: &Path, template: &str) -> Outcome<[usize; 3]> {
    let (text, mut parser) = (porous::decode(&std::fs::read(path)?)?.0, tree_sitter::Parser::new());
    parser.set_language(&tree_sitter_c::LANGUAGE.into())?;
    let tree = parser.parse(&text, None).ok_or("no syntax tree")?;
    let (mut planted, mut copied, mut starts) = (String::new(), 0, Vec::new());
    for Site { whole, counter, bound, body } in sites(tree.root_node(), &text) {
        planted += &text[copied..whole.start];
        starts.push(planted.len());
        planted += &template.replace("$i", counter).replace("$n", bound).replace("$body", body);
        copied = whole.end;
    }
    planted += &text[copied..];

    let case = Case { path: path.to_owned(), text: planted, label: String::new(), flags: Vec::new() };
    let is_planted = |place: &porous::Place| place.source == 0 && starts.contains(&place.bytes.start);
    let [plain, verbose] = [false, true].map(|is_verbose| {
        case.check_as_command(|options| {
            (options.describes_loops, options.finds_exits, options.finds_marginal_hangs) = (false, false, is_verbose);
        })
    });
    for missed in plain.loops.iter().filter(|own| is_planted(&own.place) && std::env::var_os("SHOW_UNKNOWN").is_some())
    {
        if plain
            .findings
            .iter()
            .all(|finding| finding.rule != Rule::StuckLoop || finding.place.bytes.start != missed.place.bytes.start)
        {
            println!("missed: {}:{}: {template}", path.display(), missed.place.line);
        }
    }
    let found = |report: &porous::Report| {
        report.findings.iter().filter(|finding| finding.rule == Rule::StuckLoop && is_planted(&finding.place)).count()
    };
    Ok([plain.loops.iter().filter(|looping| is_planted(&looping.place)).count(), found(&plain), found(&verbose)])
}

pub(crate) fn run(files: &[PathBuf]) -> Outcome {
    println!("| kind | planted | found | with `--verbose` |\n| --- | --- | --- | --- |");
    for (kind, template) in KINDS {
        let counts = files.par_iter().map(|path| count(path, template)).collect::<Outcome<Vec<_>>>()?;
        let [planted, found, verbose] = [0, 1, 2].map(|column| counts.iter().map(|row| row[column]).sum::<usize>());
        println!("| {kind} | {planted} | {found} | {verbose} |");
    }
    Ok(())
}
