// expect: not-proved
// The calls of a helper that are inlined are in no list, so the helper gets no precondition.
#include <assert.h>
static void check(int v) { if (v > 100) assert(v != 200); if (v == 1) check(2); }
static int sq(int x) { return x * x; }
#define T check(sq(a));
#define T10 T T T T T T T T T T
#define T100 T10 T10 T10 T10 T10 T10 T10 T10 T10 T10
int api(int k) {
  int a = 1;
  T100 T100 T100 T100 T100
  check(k);
  return 0;
}
