// expect: violated
// options: --check all
// The sums in a macro share one place, and only one of them is accessed.
#include <assert.h>
#include <stddef.h>
size_t nondet_size(void);
#define MARK() do { if (n < 8) q = p + n; p[k] = 0; } while (0)
int main(void) {
  char buf[8], *p = buf, *q;
  int k = 1;
  size_t n = nondet_size();
  MARK();
  assert(n != (size_t)-1);
}
