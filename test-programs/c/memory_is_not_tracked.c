// expect: unknown
#include <assert.h>
void first_is_positive(const int *values) {
  int first = values[0];
  assert(first > 0);
}
