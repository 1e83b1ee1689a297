// expect: error
#include <assert.h>
void broken(void) {
  int x = 1
  assert(x == 2);
}
void whole(void) { assert(1 + 1 == 2); }
