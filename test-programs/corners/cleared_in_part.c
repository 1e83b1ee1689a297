// expect: not-proved
#include <assert.h>
#include <string.h>
int main(void) {
  struct { int a, b; } pair = {1, 2};
  memset(&pair, 0, sizeof pair.a);
  assert(pair.b == 0);
}
