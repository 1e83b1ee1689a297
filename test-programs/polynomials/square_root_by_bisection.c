// expect: proved
int main(void) {
  long n = nondet();
  assume(n >= 0);
  long low = 0, high = n + 1;
  while (low + 1 < high) {
    long middle = low + (high - low) / 2;
    if (middle * middle <= n) low = middle;
    else high = middle;
  }
  assert(low * low <= n && n < high * high);
}
