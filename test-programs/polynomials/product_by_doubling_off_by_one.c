// expect: violated
int main(void) {
  long a = nondet(), b = nondet();
  assume(b >= 0);
  long x = a, y = b, sum = 0;
  while (y != 1) {
    if (y % 2 == 1) sum += x;
    x *= 2;
    y /= 2;
  }
  assert(sum == a * b);
}
