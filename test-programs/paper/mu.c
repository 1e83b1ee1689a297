// expect: proved
// invariant: x % 3 != 0
#include <assert.h>
int nondet(void);
int main(void) {
  int x = 1;
  while (nondet()) {
    if (nondet()) x = 2 * x; else x = x - 3;
    assert(x != 0);
  }
}
