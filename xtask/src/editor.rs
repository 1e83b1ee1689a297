//! The language server under a long series of edits to a real file, or to one of 1,000 lines and 30 loops.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use serde_json::json;

use crate::Outcome;
use crate::suite::median;

const EDITS: usize = 1_000;

/// The file after an edit to the bound of one loop.
fn generated(edit: usize) -> String {
    let function = |number: usize| {
        let bound = 100 + if number == edit % 30 { edit } else { number };
        let filler: String = (0..26).map(|line| format!("  other = (other + {line}) % 7;\n")).collect();
        format!(
            "int f{number}(int other) {{\n  int i = 0, j = 0;\n  while (i < {bound}) {{\n    if (nondet()) j += 2; else j += 3;\n    i++;\n  }}\n  assert(j >= 2 * i);\n{filler}  return other; }}\n"
        )
    };
    (0..30).map(function).collect()
}

/// The text after an edit that adds a statement to one of its loops.
fn edited(text: &str, edit: usize) -> String {
    let opens_loop = |line: &str| {
        ["for", "while"].iter().any(|word| line.trim_start().starts_with(word)) && line.trim_end().ends_with('{')
    };
    let (count, mut loops) = (text.lines().filter(|line| opens_loop(line)).count().max(1), 0..);
    let line = |line: &str| match opens_loop(line) && loops.next() == Some(edit % count) {
        true => format!("{line} int edit = {edit};\n"),
        false => format!("{line}\n"),
    };
    text.lines().map(line).collect()
}

pub(crate) fn run(binary: &Path, file: Option<&Path>) -> Outcome {
    let (real, path) = (file.map(std::fs::read_to_string).transpose()?, file.map(Path::canonicalize).transpose()?);
    let text = |edit| real.as_ref().map_or_else(|| generated(edit), |real| edited(real, edit));
    let (uri, edits) =
        path.map_or(("untitled:bench.c".to_owned(), EDITS), |path| (format!("file://{}", path.display()), EDITS / 10));
    let mut server = Command::new(binary).arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let (mut input, mut output) =
        (server.stdin.take().ok_or("no pipe")?, BufReader::new(server.stdout.take().ok_or("no pipe")?));
    let mut exchange = |body: String, awaited: &str| -> Outcome {
        let message = format!(r#"{{"jsonrpc":"2.0",{body}}}"#);
        write!(input, "Content-Length: {}\r\n\r\n{message}", message.len())?;
        let mut reply = String::new();
        while !reply.contains(awaited) {
            let mut header = String::new();
            while !header.ends_with("\r\n\r\n") && output.read_line(&mut header)? > 0 {}
            reply.clear();
            output
                .by_ref()
                .take(header.trim().trim_start_matches("Content-Length: ").parse()?)
                .read_to_string(&mut reply)?;
        }
        Ok(())
    };
    exchange(r#""id":1,"method":"initialize","params":{"capabilities":{}}"#.to_owned(), "capabilities")?;
    exchange(r#""method":"initialized","params":{}"#.to_owned(), "")?;
    let document = |version: usize| format!(r#""uri":"{uri}","version":{version}"#);
    let started = Instant::now();
    exchange(
        format!(
            r#""method":"textDocument/didOpen","params":{{"textDocument":{{{},"languageId":"c","text":{}}}}}"#,
            document(0),
            json!(text(0))
        ),
        "publishDiagnostics",
    )?;
    println!(
        "{} lines; from opening to diagnostics: {:.0} ms",
        text(0).lines().count(),
        1000.0 * started.elapsed().as_secs_f64()
    );
    let mut times = Vec::new();
    for edit in 1..=edits {
        let change = format!(
            r#""method":"textDocument/didChange","params":{{"textDocument":{{{}}},"contentChanges":[{{"text":{}}}]}}"#,
            document(edit),
            json!(text(edit))
        );
        let started = Instant::now();
        exchange(change, "publishDiagnostics")?;
        times.push(1000.0 * started.elapsed().as_secs_f64());
        if [100, 500, EDITS].contains(&edit) {
            let status = std::fs::read_to_string(format!("/proc/{}/status", server.id()))?;
            println!(
                "memory after {edit} edits: {}",
                status.lines().find_map(|line| line.strip_prefix("VmRSS:")).unwrap_or_default().trim()
            );
        }
    }
    println!(
        "from an edit to its diagnostics: median {:.1} ms, slowest {:.1} ms",
        median(times.clone()),
        times.into_iter().fold(0.0, f64::max)
    );
    server.kill()?;
    server.wait()?;
    Ok(())
}
