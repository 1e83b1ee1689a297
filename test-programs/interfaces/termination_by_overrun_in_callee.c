// expect: not-proved
// options: --check termination
// With a negative `n` the loop ends only by an overrun, which lies in the callee.
static int a[10];
static int put(int i) { a[i] = 0; return i + 1; }
void fill(int n) { int i = 0; while (i != n) i = put(i); }
