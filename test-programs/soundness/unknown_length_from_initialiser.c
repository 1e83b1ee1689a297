// expect: not-proved
// The array has 8 bytes, but a length that is not folded is replaced by the count of its initialisers.
#include <assert.h>
#include <stddef.h>
struct head { int kind; struct { int x, y; } at; };
int main(void) {
  char prefix[offsetof(struct head, at.y)] = {0};
  assert(sizeof prefix == 1);
}
