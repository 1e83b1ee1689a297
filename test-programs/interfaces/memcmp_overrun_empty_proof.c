// expect: not-proved
// `memcmp` may read all eight bytes, of which `word` has two.
#include <assert.h>
#include <string.h>
int main(void) {
  char word[2] = "a";
  assert(memcmp(word, "shutdown", 8) != 0);
}
