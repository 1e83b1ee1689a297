// expect: proved
// The claim is about the inner call.
#include <assert.h>
int nondet(void);

int triangle(int n) {
  if (n <= 0) return 0;
  int below = triangle(n - 1);
  assert(2 * below == n * (n - 1));
  return below + n;
}

int main(void) {
  int n = nondet();
  if (n < 0 || n > 30000) return 0;
  triangle(n);
}
