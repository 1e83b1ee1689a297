// expect: proved
// invariant: i <= 100000 && (long long)s == (long long)i * i
#include <assert.h>
int main(void) {
  int i = 0;
  long s = 0;
  while (i < 100000) { s += 2 * i + 1; i++; }
  assert(s == 10000000000);
}
