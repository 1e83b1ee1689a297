// expect: violated
int main(void) {
  long n = nondet();
  assume(n >= 0 && n < 1000000000);
  long root = 0, digit = 1, rest = n;
  while (digit <= n) digit *= 4;
  while (digit != 1) {
    digit /= 4;
    long trial = root + digit;
    root /= 2;
    if (rest >= trial) {
      root += digit;
      rest -= trial - 1;
    }
  }
  assert(root * root + rest == n);
}
