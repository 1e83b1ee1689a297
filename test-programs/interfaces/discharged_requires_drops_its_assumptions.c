// expect: proved
// assumes: signed-overflow
// api(46341, 1) overflows, breaks the `requires`, and then fails the assertion.
#include <assert.h>
/*@ requires x * y >= 0; */
static int k(int x, int y) { long z = (long)x * y; assert(z >= 0); return 1; }
void api(int a, int b) { k(a * a, b * b); }
