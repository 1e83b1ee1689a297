// expect: not-proved
// options: --without-engine running
#include <assert.h>
#include <string.h>
static void f(int *p, short *q, int n) {
  if (n > 0) f(p, q, n - 1);
  *p = 1, *q = 2;
  assert(*p == 1);
}

static void *same(void *p) { return p; }

int main(void) {
  int x;
  f(&x, same(&x), 1);
}
