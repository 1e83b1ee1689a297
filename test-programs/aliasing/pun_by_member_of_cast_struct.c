// expect: not-proved
// options: --without-engine running
#include <assert.h>
#include <string.h>
static void f(int *p, short *q, int n) {
  if (n > 0) f(p, q, n - 1);
  *p = 1, *q = 2;
  assert(*p == 1);
}

struct halves { short low, high; };

int main(void) {
  int x;
  f(&x, &((struct halves *)(void *)&x)->low, 1);
}
