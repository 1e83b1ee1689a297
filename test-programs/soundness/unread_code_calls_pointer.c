// expect: not-proved
// The text that is not read calls `reset` through the pointer.
#include <assert.h>
static int level;
static void reset(void) { level = 0; }
static void (*handler)(void) = reset;
static void dispatch(void) { __extension__ ({ void nested(void) { handler(); } nested(); }); }
int main(void) {
  level = 1;
  dispatch();
  assert(level == 1);
}
