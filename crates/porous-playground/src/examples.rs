//! The examples that the page offers: one for each case of the paper, and then some that go beyond it.

use serde_json::{Value, json};

/// A title, the domain to ask for, a file's name and its text.
macro_rules! example {
    ($title:literal, $domain:literal, $file:literal) => {
        ($title, $domain, $file, include_str!(concat!("../page/examples/", $file)))
    };
}

const EXAMPLES: [(&str, &str, &str, &str); 13] = [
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
];

pub(crate) fn as_json() -> String {
    let examples = EXAMPLES.map(|(title, domain, file, text)| json!({ "title": title, "language": file.rsplit('.').next(), "domain": domain, "integers": "", "text": text }));
    Value::from(examples.to_vec()).to_string()
}
