// expect: not-proved
// Another file may replace `hook` by one without the assertion, and then f(0) fails its own.
#include <assert.h>
__attribute__((weak)) int hook(int x) { assert(x > 0); return 0; }
void f(int x) { hook(x); assert(x > 0); }
