// expect: not-proved
#include <assert.h>
#include <string.h>

void grow(char *s) {
  size_t before = strlen(s);
  s[before] = 'x';
  assert(strlen(s) == before + 1);
}
