//! The tree-sitter grammar of `.loop` files. After a change to `grammar.js`, run
//! `cargo run -p xtask --features grammar -- grammar`.

#![allow(unsafe_code)]

use tree_sitter_language::LanguageFn;

unsafe extern "C" {
    fn tree_sitter_porous_loop() -> *const ();
}

// SAFETY: the function is the one that tree-sitter generated for this grammar.
pub const LANGUAGE: LanguageFn = unsafe { LanguageFn::from_raw(tree_sitter_porous_loop) };

pub const HIGHLIGHTS_QUERY: &str = include_str!("../../queries/highlights.scm");

#[cfg(test)]
mod tests {
    #[test]
    fn the_corpus_parses_as_written() {
        let mut parser = tree_sitter::Parser::new();
        parser.set_language(&super::LANGUAGE.into()).unwrap();
        let sections: Vec<&str> = include_str!("../../test/corpus/loops.txt").split("===\n").skip(1).collect();
        assert!(!sections.is_empty());
        for case in sections.chunks(2) {
            let (source, expected) = case[1].split_once("\n---\n").unwrap();
            let expected = expected.split_whitespace().collect::<Vec<_>>().join(" ");
            assert_eq!(parser.parse(source, None).unwrap().root_node().to_sexp(), expected, "{}", case[0]);
        }
    }

    #[test]
    fn the_highlight_query_fits_the_grammar() {
        let query = tree_sitter::Query::new(&super::LANGUAGE.into(), super::HIGHLIGHTS_QUERY).unwrap();
        assert!(query.capture_names().contains(&"keyword"));
    }
}
