// expect: not-proved
// The interrupt runs `isr`, which sets `data` and then `done`.
#include <assert.h>
static volatile int done;
static int data;
static void isr(void) {
  data = 1;
  done = 1;
}
static void set(int irq, void (*h)(void)) { *(void (*volatile *)(void))(0x20000000UL + 8 * irq) = h; }
int main(void) {
  set(3, isr);
  while (!done) {
  }
  assert(data == 0);
}
