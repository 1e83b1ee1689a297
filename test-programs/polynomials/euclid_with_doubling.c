// expect: proved
// Three loops, and a dozen variables.
int main(void) {
  long x = nondet(), y = nondet();
  assume(x > 0 && y > 0);
  long a = x, b = y, p = 1, q = 0, r = 0, s = 1;
  while (b != 0) {
    long rest = a, times = 0;
    while (rest >= b) {
      long count = 1, part = b;
      while (rest >= 2 * part) {
        count = 2 * count;
        part *= 2;
      }
      rest -= part;
      times += count;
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
