// expect: unknown
// options: --check termination
#include <stdlib.h>
static int compare(const void *a, const void *b) {
  int pair[2] = {2, 1};
  qsort(pair, 2, sizeof *pair, compare);
  return 0;
}
int main(void) { return compare(0, 0); }
