// expect: not-proved
// options: --check bounds
// A behaviour has no clauses, and the next has an `assumes`.
/*@ behavior none: behavior big: assumes n > 0; requires \valid(p + (0 .. 9)); */
int f(char *p, int n) { return p[9]; }  // not proved
