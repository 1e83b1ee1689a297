// expect: not-proved
// options: --check bounds
// `len` gives back `n`, which may be 16. No access is made at all.
#include <assert.h>
int nondet_int(void);
struct s { char a[4]; char b[12]; };
/*@ requires \valid(p + (0 .. n - 1)); */
static int len(const char *p, int n) { return n; }
int main(void) {
  struct s s;
  int n = nondet_int();
  if (n < 0 || n > 16) return 0;
  int r = len(s.a, n);
  assert(r <= 4);
  return 0;
}
