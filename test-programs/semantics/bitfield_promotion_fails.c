// expect: violated
// A 32-bit unsigned field stays unsigned, so the difference wraps.
#include <assert.h>

struct counter { unsigned n : 32; };
int main(void) {
  struct counter c = {0};
  for (int i = 0; i < 4; i++)
    c.n++;
  assert(c.n - 10 < 0);
  return 0;
}
