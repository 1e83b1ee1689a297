// expect: not-proved
// A destructor in another file may call `hook(0)`.
#include <assert.h>
extern void (*hook)(int);
static void h(int x) {
  int y = x;
  assert(y > 0);
}
int main(void) {
  hook = h;
  return 0;
}
