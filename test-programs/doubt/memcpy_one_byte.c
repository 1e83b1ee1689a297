// expect: not-proved
#include <assert.h>
#include <string.h>
int main(void) {
  unsigned source = 0, target = 0x1234;
  memcpy(&target, &source, 1);
  int rounds = 0;
  while (target != 0) { target >>= 8; rounds++; }
  assert(rounds == 0);
}
