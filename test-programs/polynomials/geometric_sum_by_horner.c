// expect: proved
int main(void) {
  unsigned long ratio = nondet(), n = nondet(), sum = 1, power = ratio;
  for (unsigned long i = 1; i < n; i++) {
    sum = sum * ratio + 1;
    power *= ratio;
  }
  assert(sum * (ratio - 1) + 1 == power);
}
