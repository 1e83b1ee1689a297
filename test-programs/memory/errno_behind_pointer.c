// expect: not-proved
#include <assert.h>
#include <errno.h>
#include <stdlib.h>
int main(void) {
  int *e = &errno;
  *e = 0;
  strtol("99999999999999999999999", 0, 10);
  assert(*e == 0);
}
