// expect: proved
// assumes: signed-overflow
// api(INT_MIN) overflows, and then fails the assertion.
#include <assert.h>
static int magnitude(int x) { return x < 0 ? -x : x; }
void api(int x) { assert(magnitude(x) >= 0); }
