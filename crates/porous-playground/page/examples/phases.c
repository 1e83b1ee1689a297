#include <assert.h>
int main(void) {
  int x = 0, y = 8;
  while (x < 16) {
    x++;
    if (x > 8) y++;
  }
  assert(y == 16);
}
