// expect: proved
// The result is a product of the arguments.
#include <assert.h>
int nondet(void);

int times(int a, int b) {
  if (b == 0) return 0;
  return a + times(a, b - 1);
}

int main(void) {
  int a = nondet(), b = nondet();
  if (a < 0 || a > 30000 || b < 0 || b > 30000) return 0;
  assert(times(a, b) == a * b);
}
