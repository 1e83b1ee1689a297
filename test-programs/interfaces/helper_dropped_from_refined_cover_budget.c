// expect: not-proved
// The last call of the helper is beyond what is inlined, so the helper needs a system of its own.
#include <assert.h>
static void check(int v) { if (v > 100) assert(v != 200); }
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
