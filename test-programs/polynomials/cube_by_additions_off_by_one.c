// expect: violated
int main(void) {
  int limit = nondet(), n = nondet(), x = nondet(), y = nondet(), z = nondet();
  assume(n == 0 && x == 0 && y == 1 && z == 6);
  while (n < limit) {
    n++;
    x += y;
    y += z;
    z += 6;
  }
  assert(x == n * n * n + (n == 5));
}
