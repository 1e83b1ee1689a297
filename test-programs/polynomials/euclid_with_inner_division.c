// expect: proved
// The quotient is found by a loop of its own.
int main(void) {
  long x = nondet(), y = nondet();
  assume(x > 0 && y > 0);
  long a = x, b = y, p = 1, q = 0, r = 0, s = 1;
  while (b != 0) {
    long rest = a, times = 0;
    while (rest >= b) {
      rest -= b;
      times++;
    }
    long old_p = p, old_r = r;
    a = b;
    b = rest;
    p = q;
    q = old_p - q * times;
    r = s;
    s = old_r - s * times;
  }
  assert(a == p * x + r * y);
}
