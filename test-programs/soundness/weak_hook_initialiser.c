// expect: not-proved
// Unless another file defines it, `hook` is `cb`, which sets `g`.
#include <assert.h>
static int g;
static void cb(void) { g = 1; }
__attribute__((weak)) void (*hook)(void) = cb;
int main(void) {
  if (hook != cb)
    return 0;
  g = 0;
  hook();
  assert(g == 0);
}
