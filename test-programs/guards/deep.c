// expect: violated
#include <assert.h>
int nondet(void);
int main(void) {
  unsigned ticks = 10;
  while (nondet()) ticks++;
  assert(ticks >= 10);
}
