// expect: violated
int main(void) {
  long ratio = nondet(), n = nondet(), sum = 0, power = 1;
  assume(ratio > 1);
  for (long i = 0; i < n; i++) {
    sum += power;
    power *= ratio;
  }
  assert(sum == (power - 2) / (ratio - 1));
}
