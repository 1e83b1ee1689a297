// expect: proved
// assumes: bounds
// Nothing assigns to `mode`, but the store may run into it.
#include <assert.h>
int nondet(void);
int t[4] = {1}, mode = 1;
static int check(void) { int k; k = mode; assert(k == 1); return k; }
int main(void) {
  t[nondet() & 7] = 0;
  check();
}
