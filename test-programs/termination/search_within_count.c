// expect: proved
// options: --check termination
#include <string.h>
int count_lines(const char *text, size_t left) {
  int has_many = 0;
  for (const char *end; left > 0 && (end = memchr(text, '\n', left)); text = end + 1) left -= end + 1 - text, has_many = 1;
  return has_many;
}
