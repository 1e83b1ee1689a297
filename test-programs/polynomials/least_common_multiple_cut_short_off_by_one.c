// expect: violated
int main(void) {
  unsigned a = nondet(), b = nondet();
  int fuel = 0;
  assume(a > 0 && b > 0);
  unsigned x = a, y = b, u = b, v = 0;
  while (fuel++ < 20 && x != y) {
    while (fuel++ < 20 && x > y) {
      x -= y;
      v += u;
    }
    while (fuel++ < 20 && x < y) {
      y -= x;
      u += v + 1;
    }
  }
  assert(x * u + y * v == a * b);
}
