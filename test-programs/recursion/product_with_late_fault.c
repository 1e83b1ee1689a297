// expect: not-proved
// The equation holds in every small sample, and fails from 20,000 on.
#include <assert.h>
int nondet(void);

int times(int a, int b) {
  if (b == 0) return 0;
  return a + (b == 20000) + times(a, b - 1);
}

int main(void) {
  int a = nondet(), b = nondet();
  if (a < 0 || a > 30000 || b < 0 || b > 30000) return 0;
  assert(times(a, b) == a * b);
}
