// expect: proved
// options: --check signed-overflow
// assumes: contract
// api(INT_MAX) breaks the `requires`, overflows in `inc`, and then fails the assertion.
#include <assert.h>
static int inc(int x) { int y = x + 1; assert(y > x); return y; }
/*@ requires a * a < 100; */
int api(int a) { int s = 0; for (int i = 0; i < 2; i++) s = inc(a); return s; }
