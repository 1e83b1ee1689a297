// expect: not-violated
// gcc evaluates `checked` first, and it exits in every run that could fail the assertion.
#include <assert.h>
#include <stdlib.h>
static int get(int n) {
  int k = n;
  assert(k > 5);
  return k;
}
static int checked(int n) {
  if (n <= 5) exit(0);
  return n;
}
static int pair(int a, int b) { return a + b; }
int main(int argc, char **argv) { return pair(get(argc), checked(argc)); }
