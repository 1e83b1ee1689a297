// expect: not-proved
// options: --check contract
// The contract stands after `static`, and `f(0)` breaks it.
static /*@ ensures \result>0; */ int f(int n) { return n; }
int g(void) { return f(0); }
