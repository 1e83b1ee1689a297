// expect: unknown
// options: --check signed-overflow
// warns: not-read
#include "config.h"
int sum(int n) {
  int total = 0;
#ifdef SQUARES
  n *= n;
#endif
  while (n-- > 0) total += n;
  return total;
}
