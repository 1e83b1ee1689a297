#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| porous_fuzz::check("fuzz.problem", ["", ""], bytes));
