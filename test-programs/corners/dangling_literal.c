// expect: not-violated
#include <assert.h>
int main(void) {
  int *p;
  { p = (int[]){1, 2}; }
  assert(p[0] == 7);
}
