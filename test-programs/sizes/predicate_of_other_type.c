// expect: not-proved
// options: --check bounds
// The predicate is defined for another type of pointer.
/*@ axiomatic A { predicate ok(char *p) = \valid(p); } */
/*@ predicate ok(int *p) = \valid(p + (0 .. 9)); */
/*@ requires ok(p); */
int f(char *p) { return p[30]; }
