// expect: proved
#include <assert.h>
int main(void) {
  int i = 0;
  /*@ loop assigns i;
      loop variant 10 - i; */
  // It counts up.
  while (i < 10) i++;
  assert(i == 10);
}
