// expect: violated
int main(void) {
  long n = nondet(), i = 0, sum = 0;
  while (i < n) {
    i++;
    sum += i * i * i * i;
  }
  assert(30 * sum == 6 * i * i * i * i * i + 15 * i * i * i * i + 10 * i * i * i - i + 1);
}
