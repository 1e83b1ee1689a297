//! Statements inside a function in which names of many types are declared, so that most inputs get to be lowered.

#![no_main]

const BEFORE: &str = "struct s { int x; unsigned b : 3; char t[4]; struct s *n; }; union u { int i; char c[4]; };
    static int g; int h(int *); static int f(int x) { return g++ + x; }
    int main(int n) { int x = 0, y, i, j, a[4] = {1}, *p = &x; unsigned char c = n; unsigned long w = 1; double d;
    struct s s = {0}, *q = &s; union u u; _Bool b = 0;\n";

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| porous_fuzz::check("fuzz.c", [BEFORE, "\nassert(x != y); }"], bytes));
