// expect: not-violated
// options: --check termination
// The loop ends when memory does.
#include <stdlib.h>
int main(void) {
  while (malloc(1 << 20)) {}
}
