// expect: proved
// invariant: i % 2 == 0
#include <assert.h>
int main(void) {
  int i = 0;
  /*@ loop invariant i % 2 == 0; */
  while (i < 100) i += 2;
  assert(i != 101);
}
