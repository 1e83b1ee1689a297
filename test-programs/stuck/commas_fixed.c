// expect: not-stuck
#include <string.h>
int count_commas(const char *text) {
  int count = 0;
  while ((text = strchr(text, ','))) count++, text++;
  return count;
}
