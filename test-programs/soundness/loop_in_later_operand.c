// expect: not-proved
// options: --check termination
// gcc evaluates `half(1)` first, and its loop never ends; the invariant `n % 2 == 0` is false there too.
#include <stdlib.h>
static int even(int n) {
  if (n % 2) exit(1);
  return n;
}
static int half(unsigned n) {
  int k = 0;
  while (n != 0) { n -= 2; k = 1; }
  return k;
}
static int pair(int a, int b) { return a + b; }
int main(int argc, char **argv) { return pair(even(argc), half(argc)); }
