// expect: not-proved
// options: --check all
// With an empty line `n - 1` wraps, and the write lands one byte before the block.
#include <stdlib.h>
unsigned char nondet_uchar(void);
int main(void) {
  char *p = malloc(16);
  size_t n = nondet_uchar();
  if (!p || n > 16) return 0;
  p[n - 1] = 0;
  return 0;
}
