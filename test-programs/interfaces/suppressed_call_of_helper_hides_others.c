// expect: not-proved
// f(6) fails the second call of `my_assert`, which has no suppression.
#include <assert.h>
static void my_assert(int c) { if (!c) assert(0); }
void f(int x) {
  my_assert(x != 1); // porous-check: ignore[assertion]
  int y = x > 5 ? 2 : 0;
  my_assert(y != 2);
}
