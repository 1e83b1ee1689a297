// expect: proved
// Halving is exact, because the divisor has only been doubled.
int main(void) {
  unsigned a = nondet(), b = nondet();
  assume(a < 1000000 && b > 0 && b < 1000000);
  unsigned quotient = 0, rest = a, part = b;
  while (rest >= part) part *= 2;
  while (part != b) {
    quotient *= 2;
    part /= 2;
    if (rest >= part) {
      quotient++;
      rest -= part;
    }
  }
  assert(a == quotient * b + rest);
}
