// expect: not-proved
// gcc initialises only the members, so the padding keeps the 7 that was on the stack.
#include <assert.h>
static void dirty(void) { volatile char b[64]; for (int i = 0; i < 64; i++) b[i] = 7; }
static void test(void) {
  struct { char a; int b; } s[1] = {{1, 2}};
  assert(((char *)s)[1] == 0);
}
int main(void) { dirty(); test(); }
