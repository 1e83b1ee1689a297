// expect: proved
// assumes: signed-overflow
// api(1, 0, 0) overflows, and then fails the assertion.
#include <assert.h>
#include <limits.h>
void api(int unlimited, unsigned char a, unsigned char b) {
  int most = unlimited ? INT_MAX : a + b;
  int room = most + 1;
  assert(room >= 1 && room <= 511);
}
