// expect: proved
// options: --check bounds
#include <stdlib.h>
int nondet(void);
int main(void) {
  int *items = malloc(4 * sizeof *items);
  if (!items || !(items = realloc(items, 8 * sizeof *items))) return 1;
  for (int i = 0; i < 8; i++) items[i] = nondet();
}
