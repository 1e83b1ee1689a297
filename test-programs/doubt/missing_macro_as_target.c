// expect: not-proved
#include <assert.h>
#include "stack.h"
int main(void) {
  int top = 0;
  TOP = 3;
  assert(top == 0);
}
