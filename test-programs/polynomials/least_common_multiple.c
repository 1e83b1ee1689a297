// expect: proved
// The equation holds however the sums wrap.
int main(void) {
  unsigned a = nondet(), b = nondet();
  assume(a > 0 && b > 0);
  unsigned x = a, y = b, u = b, v = a;
  while (x != y) {
    if (x > y) {
      x -= y;
      v += u;
    } else {
      y -= x;
      u += v;
    }
  }
  assert(x * (u + v) == 2 * a * b);
}
