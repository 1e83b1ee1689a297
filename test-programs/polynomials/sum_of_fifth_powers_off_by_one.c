// expect: violated
int main(void) {
  long n = nondet(), i = 0, sum = 0;
  while (i < n) {
    i++;
    sum += i * i * i * i * i;
  }
  assert(12 * sum == 2 * i * i * i * i * i * i + 6 * i * i * i * i * i + 5 * i * i * i * i - i * i + 1);
}
