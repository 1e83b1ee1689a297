// expect: not-proved
// options: --check bounds
// `realloc` has freed the block that `p` points to.
#include <stdlib.h>
int main(void) {
  int *p = malloc(8);
  if (!p) return 0;
  int *q = realloc(p, 100000);
  if (!q) return 0;
  //@ assert \valid(p);
  return 0;
}
