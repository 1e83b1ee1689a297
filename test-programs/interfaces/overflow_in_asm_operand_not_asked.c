// expect: unknown
// options: --check signed-overflow
// The operand is C, and may overflow.
void delay(int ticks) {
  for (int i = 0; i < 2; i++) __asm__ volatile("" ::"r"(ticks * 1000));
}
