// expect: not-proved
// The hardware finds `isr` in the table, though `main` also calls it once.
#include <assert.h>
volatile int ready;
int data;
static void isr(void) { data = 1; ready = 1; }
void (*const vectors[])(void) = {isr};
int main(void) {
  isr(); data = 0; ready = 0;
  while (!ready) {}
  assert(data == 0);
}
