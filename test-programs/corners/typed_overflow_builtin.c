// expect: violated
#include <assert.h>
int main(void) {
  int r;
  int o = __builtin_uadd_overflow(0x7fffffff, 1, &r);
  assert(o);
}
