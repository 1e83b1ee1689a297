// expect: not-proved
static void halve(int low, int high) {
  if (high - low < 2) return;
  assert(low >= 0 && high <= 1000);
  halve(low, high - 1);
  halve(low + 1, high + (low == 700));
}

void test(unsigned n) { halve(0, n % 1001); }
