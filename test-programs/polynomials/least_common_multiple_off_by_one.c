// expect: violated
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
      u += v + 1;
    }
  }
  assert(x * (u + v) == 2 * a * b);
}
