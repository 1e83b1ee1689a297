// expect: violated
// options: --data-model ip16
#include <assert.h>
int main(void) {
  unsigned total = 0;
  for (int i = 0; i < 100; i++) total += 1000;
  assert(total == 100000UL);
}
