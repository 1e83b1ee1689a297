// expect: unknown
#include <assert.h>
#include "config.h"
int main(void) {
  int size = 4;
#ifdef LARGE
  size = 400;
#endif
  assert(size < 100);
}
