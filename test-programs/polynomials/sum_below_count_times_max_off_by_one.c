// expect: violated
int main(void) {
  int n = nondet(), max = 0;
  long sum = 0;
  assume(n >= 0);
  for (int i = 0; i <= n; i++) {
    int value = nondet();
    if (value > max) max = value;
    sum += value;
  }
  assert(sum <= (long)n * max);
}
