// expect: not-proved
// options: --check bounds --data-model ilp32
// As a `size_t` the size is 8, so the store is far outside.
#include <stdlib.h>
int main(void) {
  char *block = malloc(0x100000008ll);
  if (block) block[100] = 1;
}
