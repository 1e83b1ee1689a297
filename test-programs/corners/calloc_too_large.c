// expect: proved
// options: --data-model ip16
#include <assert.h>
#include <stdlib.h>
unsigned nondet_uint(void);
int main(void) {
  unsigned n = nondet_uint();
  if (calloc(n, 4)) assert(n < 16384);
}
