// expect: not-violated
#include <assert.h>
int main(void) {
  int *first = 0;
again:;
  int a[2] = {0, 0};
  if (!first) { first = a; goto again; }
  assert(first == a);
}
