// expect: not-proved
// options: --check bounds
// gcc calls `chk` first, so with c == 4 the assertion fails before any access is made.
#include <assert.h>
#include <stdlib.h>
static int chk(int x) { int y = x; y++; assert(y != 5); return 1; }
static int h(int a, int b) { return a + b; }
int ext(void);
int main(void) {
  int *p = calloc(4, sizeof *p), c = ext();
  if (!p || c < 0 || c > 4) return 0;
  return h(p[c], chk(c));
}
