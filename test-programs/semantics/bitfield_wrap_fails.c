// expect: violated
// A 3-bit unsigned field wraps to 0 on the eighth increment.
#include <assert.h>

struct counter { unsigned n : 3; };
int main(void) {
  struct counter c = {0};
  for (int i = 0; i < 8; i++)
    c.n++;
  assert(c.n == 8);
  return 0;
}
