// expect: proved
static int f(int x) { return x > 100 ? x - 10 : f(f(x + 11)); }

void test(int x) {
  int result = f(x);
  assert(result == 91 || (x > 101 && result == x - 10));
}
