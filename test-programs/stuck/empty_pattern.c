// expect: stuck
#include <string.h>
int occurs_twice(const char *text, const char *word) {
  size_t length = strlen(word);
  int seen = 0;
  for (const char *at; (at = strstr(text, word)); text = at + length) seen |= 1 + seen;
  return seen & 2;
}
