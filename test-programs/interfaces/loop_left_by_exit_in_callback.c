// expect: proved
// warns: no-checks
// exit: unknown
// The comparison calls `exit`, which leaves the loop in its first round.
#include <stdlib.h>
static int compare(const void *a, const void *b) { exit(0); }
int main(void) {
  int v[2] = {1, 2};
  while (1) qsort(v, 2, sizeof *v, compare);
}
