// expect: not-proved
// A compiler may call `chk` first, so the summary of `spin` says nothing there.
#include <assert.h>
#include <stdlib.h>
static int spin(int x) { int z = x; z++; assert(z > 6); return 1; }
static int chk(int x) { int y = x; y++; assert(y > 6); return 1; }
static int h(int a, int b) { return a + b; }
int main(int c, char **v) { if (c > 100) return 0; return h(spin(c), chk(c)); }
