// expect: proved
#include <assert.h>
void count(int rows, int columns) {
  assert(rows >= 100 && rows <= 10000 && columns >= 100 && columns <= 10000);
  int cells = 0;
  for (int row = 0; row < rows; row++)
    for (int column = 0; column < columns; column++) cells++;
  assert(cells == rows * columns);
}
