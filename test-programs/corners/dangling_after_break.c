// expect: not-violated
#include <assert.h>
int main(void) {
  int *p;
  for (;;) { int a[2] = {1, 2}; p = a; break; }
  assert(p[0] == 7);
}
