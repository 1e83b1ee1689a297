//! The language server under a long series of edits to a file of 1,000 lines and 30 loops.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::Outcome;
use crate::suite::median;

const EDITS: usize = 1_000;

/// The file after an edit to the bound of one loop.
fn text(edit: usize) -> String {
    let function = |number: usize| {
        let bound = 100 + if number == edit % 30 { edit } else { number };
        let filler: String = (0..26).map(|line| format!("  other = (other + {line}) % 7;\n")).collect();
        format!(
            "int f{number}(int other) {{\n  int i = 0, j = 0;\n  while (i < {bound}) {{\n    if (nondet()) j += 2; else j += 3;\n    i++;\n  }}\n  assert(j >= 2 * i);\n{filler}  return other; }}\n"
        )
    };
    (0..30).map(function).collect()
}

pub(crate) fn run(binary: &Path) -> Outcome {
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
    let document = |version: usize| format!(r#""uri":"untitled:bench.c","version":{version}"#);
    let started = Instant::now();
    exchange(
        format!(
            r#""method":"textDocument/didOpen","params":{{"textDocument":{{{},"languageId":"c","text":{:?}}}}}"#,
            document(0),
            text(0)
        ),
        "publishDiagnostics",
    )?;
    println!(
        "{} lines; from opening to diagnostics: {:.0} ms",
        text(0).lines().count(),
        1000.0 * started.elapsed().as_secs_f64()
    );
    let mut times = Vec::new();
    for edit in 1..=EDITS {
        let change = format!(
            r#""method":"textDocument/didChange","params":{{"textDocument":{{{}}},"contentChanges":[{{"text":{:?}}}]}}"#,
            document(edit),
            text(edit)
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
