// expect: not-proved
#include <stdlib.h>

void test(void) {
  int *p = malloc(sizeof *p);
  if (!p) return;
  free(p);
  //@ assert \valid(p);
}
