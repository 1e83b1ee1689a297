//! The text of the IR. What is read must print, and what is printed must be read again.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(program) = porous_ir::parse(text) {
        let printed = porous_ir::print(&program);
        assert!(porous_ir::parse(&printed).is_ok(), "this is printed and not read:\n{printed}");
    }
});
