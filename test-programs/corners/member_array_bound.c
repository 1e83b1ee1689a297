// expect: not-violated
#include <assert.h>
#include <stdlib.h>
int nondet(void);
struct pair { int first[2], second; };
int main(void) {
  struct pair *p = calloc(1, sizeof *p);
  if (!p) return 0;
  p->first[nondet()] = 1;
  assert(p->second == 0);
}
