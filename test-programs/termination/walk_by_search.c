// expect: proved
// options: --check termination
#include <string.h>
int count_numbers(const char *format) {
  int count = 0;
  for (const char *found; (found = strchr(format, '%')); format = found + 2) count |= found[1] == 'd';
  return count;
}
