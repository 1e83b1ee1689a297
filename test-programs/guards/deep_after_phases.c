// expect: violated
#include <assert.h>
int main(void) {
  long x = 0, y = 0;
  while (x < 900000000) {
    if (x < 300000000) y += 2; else y--;
    x++;
  }
  assert(y != 0);
}
