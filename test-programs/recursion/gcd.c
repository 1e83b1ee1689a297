// expect: proved
// The result is positive only for the arguments that `main` gives.
#include <assert.h>
int nondet(void);

int gcd(int a, int b) { return b == 0 ? a : gcd(b, a % b); }

int main(void) {
  int a = nondet(), b = nondet();
  if (a < 1 || a > 30000 || b < 0 || b > 30000) return 0;
  assert(gcd(a, b) > 0);
}
