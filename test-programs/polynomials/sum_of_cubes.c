// expect: proved
int main(void) {
  long n = nondet(), i = 0, sum = 0;
  while (i < n) {
    i++;
    sum += i * i * i;
  }
  assert(4 * sum == i * i * (i + 1) * (i + 1));
}
