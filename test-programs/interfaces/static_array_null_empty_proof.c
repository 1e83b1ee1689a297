// expect: not-proved
// The summary leans on `static`, which the call breaks.
#include <assert.h>
static int has(int a[static 1]) { return a != 0; }
int main(void) { int r = has(0); assert(r == 7); return 0; }
