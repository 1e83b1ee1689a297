// expect: not-proved
// The first value of a weak pointer is not known, so it may lead to `g`.
#include <assert.h>
int g = 0;
__attribute__((weak)) int *slot = &g;
static int get(void) { return g; }
int main(void) {
  *slot = 1;
  int r = get();
  assert(r == 0);
}
