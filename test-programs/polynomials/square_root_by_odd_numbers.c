// expect: proved
int main(void) {
  long n = nondet(), root = 0, square = 1, odd = 1;
  assume(n >= 0);
  while (square <= n) {
    root++;
    odd += 2;
    square += odd;
  }
  assert(root * root <= n && n < (root + 1) * (root + 1));
}
