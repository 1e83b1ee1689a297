// expect: not-proved
#include <assert.h>
void reset(int *a, int *b) {
  *a = 1;
  *b = 2;
  assert(*a == 1);
}
