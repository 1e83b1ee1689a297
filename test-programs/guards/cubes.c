// expect: proved
#include <assert.h>
int nondet(void);
int main(void) {
  long n = 0, cube = 0, first = 1, second = 6;
  while (nondet()) { n++; cube += first; first += second; second += 6; }
  assert(cube == n * n * n);
}
