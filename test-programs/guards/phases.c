// expect: proved
#include <assert.h>
int main(void) {
  int x = 0, y = 500000;
  while (x < 1000000) {
    x++;
    if (x > 500000) y++;
  }
  assert(y == 1000000);
}
