// expect: proved
int main(void) {
  int m = nondet(), n = nondet();
  assume(m >= 0 && n >= 0);
  int a = m, b = n, u = 1, v = 0, next_u = 0, next_v = 1;
  while (b != 0) {
    int times = a / b, rest = a % b, old_u = u, old_v = v;
    a = b;
    b = rest;
    u = next_u;
    v = next_v;
    next_u = old_u - times * next_u;
    next_v = old_v - times * next_v;
  }
  assert(m * u + n * v == a);
}
