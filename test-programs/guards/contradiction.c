// expect: proved
// warns: never-reached
#include <assert.h>
int main(void) {
  int n = __VERIFIER_nondet_int();
  __VERIFIER_assume(n > 5);
  __VERIFIER_assume(n < 3);
  assert(n == 100);
}
