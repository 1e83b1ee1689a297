//! The examples that the page offers: one for each case of the paper, and then some from everyday C.

use serde_json::{Value, json};

/// A title, the domain and the further check to ask for, a file's name and its text.
macro_rules! example {
    ($title:literal, $domain:literal, $file:literal) => {
        example!($title, $domain, "", $file)
    };
    ($title:literal, $domain:literal, $check:literal, $file:literal) => {
        ($title, $domain, $check, $file, include_str!(concat!("../page/examples/", $file)))
    };
}

const EXAMPLES: [(&str, &str, &str, &str, &str); 18] = [
    example!("The MU puzzle in C", "auto", "mu.c"),
    example!("The MU puzzle for POROUS", "auto", "mu.problem"),
    example!("The strongest ℤ-linear invariant", "z-linear", "lattice.loop"),
    example!("A lattice as the target", "auto", "residues.loop"),
    example!("One variable: counters one way", "auto", "one-way.loop"),
    example!("One variable: opposing counters", "auto", "opposing.loop"),
    example!("One variable: no counters", "auto", "no-counters.loop"),
    example!("One branch: an orbit", "auto", "orbit.loop"),
    example!("The strongest ℝ-linear invariant", "r-linear", "line.loop"),
    example!("The strongest ℝ-semi-linear invariant", "r-semilinear", "lines.loop"),
    example!("A loop with two phases", "auto", "phases.c"),
    example!("A failure after four billion rounds", "auto", "deep.c"),
    example!("A loop that never exits", "auto", "stuck.c"),
    example!("A sum of squares", "auto", "squares.c"),
    example!("Memory: a ring buffer", "auto", "ring.c"),
    example!("Termination: a binary search", "auto", "termination", "search.c"),
    example!("Bounds: one element too far", "auto", "overrun.c"),
    example!("All answers about a loop", "auto", "all", "reverse.c"),
];

pub(crate) fn as_json() -> String {
    let examples = EXAMPLES.map(|(title, domain, check, file, text)| {
        let language = file.rsplit('.').next();
        json!({ "title": title, "language": language, "domain": domain, "check": check, "integers": "", "text": text })
    });
    Value::from(examples.to_vec()).to_string()
}
