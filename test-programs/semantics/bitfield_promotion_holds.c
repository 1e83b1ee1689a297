// expect: proved
// A 31-bit unsigned field is promoted to signed int, so the difference is negative.
#include <assert.h>

struct counter { unsigned n : 31; };
int main(void) {
  struct counter c = {0};
  for (int i = 0; i < 4; i++)
    c.n++;
  assert(c.n - 10 < 0);
  return 0;
}
