// expect: not-proved
// No call leads to `isr`, but the hardware finds it in the table.
#include <assert.h>
volatile int ready;
int data;
static void isr(void) { data = 1; ready = 1; }
void (*const vectors[])(void) = {isr};
int main(void) {
  while (!ready) {}
  assert(data == 0);
}
