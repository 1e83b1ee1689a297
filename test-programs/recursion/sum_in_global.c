// expect: proved
// The relation is between the values of a global before and after.
#include <assert.h>
int nondet(void);

int total;
void add_up(int n) {
  if (n <= 0) return;
  total += n;
  add_up(n - 1);
}

int main(void) {
  int n = nondet();
  if (n < 0 || n > 30000) return 0;
  add_up(n);
  assert(2 * total == n * n + n);
}
