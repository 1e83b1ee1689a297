// expect: proved
// invariant: (long long)x + (long long)y == 4000000000
#include <assert.h>
#include <limits.h>
int nondet(void);
int main(void) {
  int x = 2000000000, y = 2000000000;
  while (nondet()) if (y < INT_MAX) { x--; y++; }
  assert(x > 1000000000);
}
