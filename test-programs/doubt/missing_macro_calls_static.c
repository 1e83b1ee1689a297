// expect: not-proved
#include <assert.h>
#include "dispatch.h"
static void handle(int n) { n++; assert(n < 5); }
int main(void) {
  handle(1);
  DISPATCH();
}
