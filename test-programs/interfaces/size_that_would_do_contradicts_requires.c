// expect: not-proved
// options: --check bounds
// holds if: \valid(p + (0 .. 20))
// `p[20]` needs 21 elements.
/*@ requires \valid(p + (0 .. 17)); */
void f(char *p) { p[20] = 0; }
