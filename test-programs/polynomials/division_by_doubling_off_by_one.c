// expect: violated
int main(void) {
  long a = nondet(), b = nondet();
  assume(a >= 0 && b > 0);
  long quotient = 0, rest = a;
  while (rest >= b) {
    long count = 1, part = b;
    while (rest >= 2 * part) {
      count *= 2;
      part *= 2;
    }
    rest -= part;
    quotient += count + 1;
  }
  assert(a == quotient * b + rest && rest < b);
}
