// expect: not-violated
#include <assert.h>
int main(void) {
  int sum = 0;
  for (int i = 0; i < 4; i++)
    if (__builtin_add_overflow(sum, 2, &sum)) return 0;
  assert(sum == 8);
}
