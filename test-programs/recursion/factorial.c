// expect: proved
// That the result is positive holds only while nothing overflows.
// assumes: signed-overflow
#include <assert.h>
int nondet(void);

int factorial(int n) { return n <= 1 ? 1 : n * factorial(n - 1); }

int main(void) {
  int n = nondet();
  assert(factorial(n) >= n);
}
