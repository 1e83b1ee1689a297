// expect: not-stuck
// Whoever defines IRQ_VECTOR calls isr, so the loop ends.
extern volatile unsigned long IRQ_VECTOR;
static int ready;
static void isr(void) { ready = 1; }
int main(void) {
  IRQ_VECTOR = (unsigned long)isr;
  while (!ready) {
  }
}
