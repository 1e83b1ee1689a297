// expect: unknown
// options: --compiler none
// warns: not-read
#include <assert.h>
int main(void) {
#ifdef __linux__
  assert(1 + 1 == 2);
#else
  assert(0);
#endif
}
