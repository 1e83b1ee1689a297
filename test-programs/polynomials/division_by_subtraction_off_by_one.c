// expect: violated
int main(void) {
  int a = nondet(), b = nondet(), quotient = 0, rest = a;
  assume(a >= 0 && b > 0);
  while (rest > b) {
    rest -= b;
    quotient++;
  }
  assert(quotient == a / b && rest == a % b);
}
