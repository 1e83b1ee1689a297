// expect: not-violated
#include <assert.h>
#include <stdlib.h>
int main(void) {
  int *old = malloc(4);
  if (!old) return 0;
  int *new = realloc(old, 4000);
  *old = 1;
  assert(*old == 0);
}
