// expect: proved
// assumes: unreachable
// f(-1) comes to `__builtin_unreachable` in the callee.
#include <assert.h>
static int die(void) { __builtin_unreachable(); }
void f(int x) { if (x < 0) die(); assert(x >= 0); }
