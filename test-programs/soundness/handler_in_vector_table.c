// expect: not-proved
// The handler that main puts in the table sets `sample`, so the assertion fails.
#include <assert.h>
extern void (*volatile vectors[8])(void);
static volatile int ready;
static int sample;
static void on_timer(void) { sample = 7; ready = 1; }
int main(void) {
  vectors[3] = on_timer;
  while (!ready) {}
  assert(sample == 0);
}
