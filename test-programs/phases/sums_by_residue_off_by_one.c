// expect: violated
int main(void) {
  int n = nondet(), evens = 0, sum = 0;
  for (int i = 0; i < n; i++) {
    if (i % 2 == 1) {
      sum += i;
      evens++;
    }
  }
  assert(sum == evens * (evens - 1));
}
