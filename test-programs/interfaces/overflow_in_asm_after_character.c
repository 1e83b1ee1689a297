// expect: unknown
// options: --check signed-overflow
// The operand is C, and may overflow.
void f(int n) {
  for (int i = 0; i < 2; i++) __asm__ volatile("" ::"r"('a' * n));
}
