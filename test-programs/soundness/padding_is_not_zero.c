// expect: not-proved
// gcc initialises only the members, so the padding keeps the 7 that was on the stack.
#include <assert.h>
struct record { char c; int i; };
static void dirty(void) {
  volatile char bytes[256];
  for (int i = 0; i < 256; i++) bytes[i] = 7;
}
static void inspect(void) {
  struct record v = {1, 2};
  unsigned char *p = (unsigned char *)&v;
  assert(p[1] == 0);
}
static void deeper(void) {
  volatile int room[8];
  room[0] = 0;
  inspect();
}
int main(void) { dirty(); deeper(); }
