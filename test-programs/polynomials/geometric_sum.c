// expect: proved
int main(void) {
  long first = nondet(), ratio = nondet(), n = nondet(), sum = 0, power = 1;
  for (long i = 0; i < n; i++) {
    sum += first * power;
    power *= ratio;
  }
  assert(sum * (ratio - 1) == first * (power - 1));
}
