// expect: not-stuck
// bzero leaves `v.n` at 0, so the loop makes no round.
#include <stdint.h>
#include <strings.h>
struct list { int n; int k; };
int main(void) {
  struct list v;
  int t = 0;
  bzero(&v, sizeof v);
  for (uint8_t i = 0; i < v.n; i++) t ^= 1;
  return t;
}
