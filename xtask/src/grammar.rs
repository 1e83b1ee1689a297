//! Generates the parser of `.loop` files from its grammar. It needs node.

use std::path::Path;

use tree_sitter_generate::{OptLevel, generate_parser_in_directory};

use crate::Outcome;

const ABI_VERSION: usize = 15;

pub(crate) fn generate(root: &Path) -> Outcome {
    let (folder, no_path) = (root.join("grammars/loop"), None::<&Path>);
    Ok(generate_parser_in_directory(
        folder,
        no_path,
        no_path,
        ABI_VERSION,
        None,
        Some("node"),
        true,
        OptLevel::default(),
        &mut Vec::new(),
    )?)
}
