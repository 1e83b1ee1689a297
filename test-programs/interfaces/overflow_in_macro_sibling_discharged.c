// expect: not-proved
// options: --check signed-overflow
// api(INT_MAX) overflows in `v_next`, whose operation has the same place as those near a loop.
#include <assert.h>
#define DEFINE(T) \
  int T##_sum(void) { int s = 0; for (int i = 0; i < 4; i++) s += i; return s; } \
  int T##_next(int x) { return x + 1; }
DEFINE(v)
void api(int x) { assert(v_next(x) > x); }
