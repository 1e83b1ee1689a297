// expect: proved
// It needs a case for each stride.
#include <assert.h>
int nondet(void);
int main(void) {
  int stride = nondet(), i = 0;
  if (stride < 1 || stride > 7) return 0;
  while (i < 50000 * stride) i += stride;
  assert(i == 50000 * stride);
}
