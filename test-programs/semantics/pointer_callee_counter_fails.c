// expect: violated
// The callee advances the loop counter through its address, so the body runs only 5 times.
#include <assert.h>

static void advance(int *p) {
  ++*p;
}
int main(void) {
  int n = 0;
  for (int i = 0; i < 10; i++) {
    n++;
    advance(&i);
  }
  assert(n == 10);
  return 0;
}
