// expect: proved
int main(void) {
  int a = nondet(), b = nondet();
  assume(b >= 0);
  long x = a, y = b, sum = 0;
  while (y) {
    if (y % 2) sum += x, y--;
    x *= 2, y /= 2;
  }
  assert(sum == (long)a * b);
}
