// expect: unknown
// warns: not-read
#include <assert.h>
int main(void) {
  int n = 0;
  __builtin_of_tomorrow(n);
  assert(n == 0);
}
