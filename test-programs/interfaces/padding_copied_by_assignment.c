// expect: not-proved
// An assignment need not copy the padding, which `memcmp` reads.
#include <assert.h>
#include <string.h>
struct config { char mode; int rate; };
static const struct config defaults = {1, 9600};
int main(void) {
  struct config c;
  memset(&c, 0xff, sizeof c);
  c = defaults;
  assert(memcmp(&c, &defaults, sizeof c) == 0);
}
