// expect: proved
#include <assert.h>
#include <string.h>

void walk(const char *s) {
  size_t i = 0;
  while (s[i]) i++;
  assert(i == strlen(s));
  const char *p = s;
  while (*p) p++;
  assert(p - s == strlen(s));
}
