// expect: violated
#include <assert.h>
#include <string.h>
int main(void) {
  int a[4] = {1, 2, 3, 4};
  memset(a + 1, 0, 2 * sizeof *a);
  a[1] = 7;
  assert(!(a[0] == 1 && a[1] == 7 && a[2] == 0 && a[3] == 4));
}
