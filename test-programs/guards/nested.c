// expect: proved
#include <assert.h>
void grid(int rows) {
  int cells = 0;
  for (int row = 0; row < rows; row++)
    for (int column = 0; column < 8; column++) cells++;
  assert(cells % 8 == 0);
}
