// expect: proved
int main(void) {
  int n = nondet(), most = nondet();
  long sum = 0;
  assume(n > 0 && most >= 0);
  for (int i = 0; i < n; i++) {
    int value = nondet();
    assume(value >= 0 && value <= most);
    sum += value;
  }
  assert(sum / n <= most);
}
