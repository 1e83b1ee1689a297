// expect: proved
// options: --check termination
// assumes: signed-overflow
// With a == b == 65535 the product overflows to a negative number, and the loop makes more than one round.
int shrink(unsigned short a, unsigned short b) {
  int n = 0;
  do { a--; n = 1; } while (a * b < 0);
  return a;
}
