// expect: violated
// options: --integers wrap
#include <assert.h>
int nondet(void);
int main(void) {
  int x = 1;
  while (nondet()) x *= 2;
  assert(x > 0);
}
