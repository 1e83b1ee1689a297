//! Compilation databases and response files.
//!
//! Text that starts with `[` is a whole database. Of any other, the first line is a command, and the rest is `flags.rsp`.

#![no_main]

use porous_project::{Project, Settings};
use serde_json::json;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let folder = std::env::temp_dir().join(format!("porous-fuzz-{}", std::process::id()));
    let (command, response) = text.split_once('\n').unwrap_or((text, ""));
    let entry = json!([{ "directory": folder, "file": "a.c", "command": command }]).to_string();
    let database = if text.starts_with('[') { text } else { &entry };
    std::fs::create_dir_all(&folder).unwrap();
    for (name, text) in [("compile_commands.json", database), ("flags.rsp", response), ("a.c", "")] {
        std::fs::write(folder.join(name), text).unwrap();
    }
    let mut settings: Settings = serde_json::from_value(json!({ "compile-commands": folder })).unwrap();
    settings.compiler = Some("none".to_owned());
    let _ = Project::new(settings, None).check(
        &folder.join("a.c"),
        "char c = sizeof(long);",
        porous::Checker::new(),
        |_| {},
    );
});
