// expect: not-proved
// options: --integers math
// With `n == 0`, `next` is handed -1 and gives 0, so the assertion fails.
#include <assert.h>
static int next(unsigned k) { return k + 1; }
void api(unsigned n) { int r = next(n - 1); assert(r != 0); }
