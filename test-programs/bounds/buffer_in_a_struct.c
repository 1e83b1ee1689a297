// expect: proved
// options: --check bounds
#include <stdlib.h>
struct vector { int *items; int length; };
int nondet(void);
int main(void) {
  struct vector *vector = malloc(sizeof *vector);
  int n = nondet();
  if (!vector || n < 1 || n > 1000) return 1;
  vector->length = n;
  vector->items = malloc(n * sizeof(int));
  for (int i = 0; i < vector->length; i++) vector->items[i] = 0;
}
