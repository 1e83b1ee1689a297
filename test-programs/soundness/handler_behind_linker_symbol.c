// expect: not-proved
// The symbol marks a table of vectors; isr is called from there and sets g, so the assertion fails.
#include <assert.h>
typedef void (*fn)(void);
static int g;
extern unsigned long IRQ_VECTOR;
static volatile int done;
static void isr(void) {
  g = 1;
  done = 1;
}
int main(void) {
  g = 0;
  ((fn *)&IRQ_VECTOR)[0] = isr;
  while (!done) {
  }
  assert(g == 0);
}
