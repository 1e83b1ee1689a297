// expect: not-proved
// printf writes into the buffer that stdout was lent, so the assertion fails.
#include <assert.h>
#include <stdio.h>
static char buffer[1024];
int main(void) {
  int (*lend)(FILE *, char *, int, size_t) = setvbuf;
  lend(stdout, buffer, _IOFBF, sizeof buffer);
  buffer[0] = 0;
  printf("x%d", 1);
  assert(buffer[0] == 0);
}
