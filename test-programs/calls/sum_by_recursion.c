// expect: proved
static int add(int m, int n) {
  if (n == 0) return m;
  return n > 0 ? add(m + 1, n - 1) : add(m - 1, n + 1);
}

void test(int m, int n) { assert(add(m, n) == m + n); }
