// expect: proved
// Four branches, and an equation of degree three.
int main(void) {
  long x = nondet(), y = nondet();
  long a = x, b = y, scale = 1, sum = 0;
  while (a > 0 && b > 0) {
    if (a % 2 == 0 && b % 2 == 0) {
      a /= 2;
      b /= 2;
      scale *= 4;
    } else if (b % 2 == 0) {
      a--;
      sum += b * scale;
    } else if (a % 2 == 0) {
      b--;
      sum += a * scale;
    } else {
      sum += (a + b - 1) * scale;
      a--;
      b--;
    }
  }
  assert(sum + a * b * scale == x * y);
}
