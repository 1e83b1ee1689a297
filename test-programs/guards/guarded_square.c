// expect: proved
#include <assert.h>
void climb(unsigned top) {
  unsigned x = 2;
  if (top < 2) return;
  while (x < top) x = x < top / x ? x * x : x + 1;
  assert(x == top);
}
