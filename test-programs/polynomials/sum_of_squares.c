// expect: proved
int main(void) {
  long n = nondet(), i = 0, sum = 0;
  while (i < n) {
    i++;
    sum += i * i;
  }
  assert(6 * sum == 2 * i * i * i + 3 * i * i + i);
}
