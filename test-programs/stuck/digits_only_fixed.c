// expect: not-stuck
#include <ctype.h>
#include <string.h>
int count_digits(const char *text) {
  int count = 0;
  for (size_t i = 0; i < strlen(text); i++)
    if (isdigit(text[i])) count++;
  return count;
}
