// expect: proved
int main(void) {
  long x = nondet(), y = nondet();
  assume(x > 0 && y > 0);
  long a = x, b = y, p = 1, q = 0, r = 0, s = 1;
  while (a != b) {
    if (a > b) {
      a -= b;
      p -= q;
      r -= s;
    } else {
      b -= a;
      q -= p;
      s -= r;
    }
  }
  assert(p * s - r * q == 1 && q * x + s * y == a);
}
