// expect: not-violated
// No run gets past the first assertion with a negative count.
#include <assert.h>
int is_ready(int count);
static int depth(int count) {
  assert(is_ready(count));
  assert(count >= 0);
  return count ? depth(count - 1) : depth(-1);
}
int start(void) { return depth(0); }
