// expect: not-proved
#include <assert.h>
int main(void) {
  auto wide = 4294967296L;
  assert(sizeof wide == 8);
}
