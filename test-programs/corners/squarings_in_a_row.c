// expect: not-proved
// options: --integers math
#include <assert.h>
#define TEN(s) s s s s s s s s s s
int main(void) {
  int y = 3;
  TEN(TEN(y *= y;))
  assert(y == 7);
}
