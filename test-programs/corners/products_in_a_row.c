// expect: not-proved
// options: --integers math
#include <assert.h>
#define FIVE(s) s s s s s
int main(void) {
  int y = 2, z = 3;
  while (nondet()) {
    FIVE(FIVE(y = y * z; z = z * y + 1;))
  }
  assert(y < 1000);
}
