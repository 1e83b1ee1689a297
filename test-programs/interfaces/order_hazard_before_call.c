// expect: not-proved
// A compiler may call `chk` before it divides.
#include <assert.h>
static int chk(int x) { int y = x; y++; assert(y != 2); return 1; }
static int h(int a, int b) { return a + b; }
int main(int c, char **v) { if (c > 100) return 0; return h(100 / (c - 1), chk(c)); }
