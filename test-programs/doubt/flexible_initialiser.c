// expect: not-proved
#include <assert.h>
struct row { int length; int cells[]; };
static struct row row = {2, {4, 6}};
int main(void) {
  int sum = 0;
  for (int i = 0; i < row.length; i++) sum += row.cells[i];
  assert(sum != 10);
}
