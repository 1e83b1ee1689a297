// expect: proved
int main(void) {
  long sum = 0;
  while (nondet()) {
    long a = nondet(), b = nondet();
    sum += a * a - 2 * a * b + b * b;
  }
  assert(sum >= 0);
}
