// expect: proved
// warns: overrun, no-checks
#include <stdlib.h>
int *countdown(int n) {
  int *all = malloc(n * sizeof *all);
  for (int i = n; all && i > 0; i--) all[i] = i;
  return all;
}
