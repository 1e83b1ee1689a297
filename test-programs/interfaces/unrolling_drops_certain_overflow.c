// expect: proved
// assumes: signed-overflow
// The claim fails only on the way where the sum is sure to overflow.
#include <assert.h>
int nondet(void);
unsigned nondet_u(void);
int main(void) {
  int x = nondet(), v = 0;
  unsigned bad = 0, w = nondet_u(), r = 0, u = w;
  if (x > 2147483646) { v = x; bad = 1; }
  v = v + 1;
  for (int i = 0; i < 8; i++) { r = r << 1 | (u & 1); u >>= 1; }
  assert((r >> 7) == (w & 1) + bad);
  return v;
}
