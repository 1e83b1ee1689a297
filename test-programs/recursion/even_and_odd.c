// expect: proved
// Two functions get their congruences together.
#include <assert.h>
int nondet(void);

int is_odd(int n);
int is_even(int n) { return n == 0 ? 1 : is_odd(n - 1); }
int is_odd(int n) { return n == 0 ? 0 : is_even(n - 1); }

int main(void) {
  int n = nondet();
  if (n < 0 || n > 30000) return 0;
  assert(is_even(n) == (n % 2 == 0));
}
