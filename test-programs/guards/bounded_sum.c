// expect: proved
int main(void) {
  int n = nondet(), most = nondet(), sum = 0;
  assume(n >= 0 && most >= 0);
  for (int i = 0; i < n; i++) {
    int item = nondet();
    assume(0 <= item && item <= most);
    sum += item;
  }
  assert(sum <= n * most);
}
