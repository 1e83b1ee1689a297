// expect: not-proved
#include <assert.h>
#include <string.h>

void cut(const char *s, char *other) {
  size_t before = strlen(s);
  *other = 0;
  assert(strlen(s) == before);
}
