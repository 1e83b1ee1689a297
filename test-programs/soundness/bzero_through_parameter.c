// expect: not-stuck
// bzero leaves `p->n` at 0 whatever the caller had there, so the loop makes no round.
#include <stdint.h>
#include <strings.h>
struct list { int n; int k; };
int reset(struct list *p) {
  int t = 0;
  bzero(p, sizeof *p);
  for (uint8_t i = 0; i < p->n; i++) t ^= 1;
  return t;
}
