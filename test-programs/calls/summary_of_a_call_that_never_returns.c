// expect: not-proved
static int forever(int n) { return forever(n + 1); }

void test(int n) {
  if (n > 0) forever(n);
  assert(n != -5);
}
