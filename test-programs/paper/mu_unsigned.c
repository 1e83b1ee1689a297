// expect: violated
// Wrap-around breaks the argument modulo 3.
#include <assert.h>
int nondet(void);
int main(void) {
  unsigned x = 1;
  while (nondet()) {
    if (nondet()) x = 2 * x; else x = x - 3;
    assert(x != 0);
  }
}
