// expect: proved
#include <assert.h>
//@ requires n > 0
//@       && n < 100;
void f(int n) {
  int k = n + 1;
  assert(k <= 100);
}
