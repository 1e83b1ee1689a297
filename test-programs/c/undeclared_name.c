// expect: unknown
#include <assert.h>
int main(void) {
  int i = 0;
  assert(i < LIMIT || i == 0);
}
