// expect: unknown
// options: --check bounds
// An invariant that is false of constants must not pass in silence.
#define N 8
/*@ global invariant small: N <= 4; */
int size(void) { return N; }
