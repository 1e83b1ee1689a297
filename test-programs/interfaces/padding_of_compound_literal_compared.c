// expect: not-proved
// The padding of a compound literal is any, and so is that of its copy.
#include <assert.h>
#include <string.h>
struct key { char kind; int id; };
static void set(struct key *k, char kind, int id) { *k = (struct key){kind, id}; }
int main(void) {
  struct key a, b;
  memset(&a, 0xff, sizeof a);
  memset(&b, 0, sizeof b);
  set(&a, 1, 2);
  set(&b, 1, 2);
  assert(memcmp(&a, &b, sizeof a) == 0);
}
