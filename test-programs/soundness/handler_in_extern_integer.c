// expect: not-proved
// Whoever defines IRQ_VECTOR calls isr, which sets g, so the assertion fails.
#include <assert.h>
#include <stdint.h>
static int g;
extern volatile uintptr_t IRQ_VECTOR;
static volatile int done;
static void isr(void) {
  g = 1;
  done = 1;
}
int main(void) {
  g = 0;
  IRQ_VECTOR = (uintptr_t)isr;
  while (!done) {
  }
  assert(g == 0);
}
