// expect: violated
// options: --check bounds
#include <stdlib.h>
int nondet(void);
int main(void) {
  int n = nondet();
  if (n < 1 || n > 100000) return 0;
  int *a = malloc(n * sizeof *a);
  for (int i = 0; a && i < n; i += 4) a[i + 3] = 0;
}
