// expect: not-proved
// `other` is in another file, where `table` can be named and written.
#include <assert.h>
int table[2] = {1, 2};
void other(void);
int main(void) {
  other();
  assert(table[0] == 1);
}
