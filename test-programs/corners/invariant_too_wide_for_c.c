// expect: proved
#include <assert.h>
int main(void) {
  unsigned long total = 0;
  for (unsigned long i = 0; i < 4; i++) total += 2;
  assert(total == 8);
}
