// expect: proved
// The relation goes by which argument is the greater.
#include <assert.h>
int nondet(void);

int less(int a, int b) { return a == 0 || b == 0 ? a : less(a - 1, b - 1); }

int main(void) {
  int a = nondet(), b = nondet();
  if (a < 0 || a > 30000 || b < 0 || b > 30000) return 0;
  assert(less(a, b) == (a > b ? a - b : 0));
}
