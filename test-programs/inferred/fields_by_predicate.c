// expect: proved
// options: --check bounds --infer
// A string is walked by a predicate, and by a second pointer that is null when no field is left.
#include <ctype.h>
#include <stddef.h>
static int is_of_field(char c) { return isprint((unsigned char)c) && c != ',' && c != '*'; }
int scan(const char *sentence, const char *format, int *out) {
  const char *field = sentence;
  if (!sentence) return 0;
  while (*format) {
    if (*format++ == 'f' && field)
      for (; is_of_field(*field); field++) *out ^= *field;
    while (is_of_field(*sentence)) sentence++;
    if (*sentence == ',') field = ++sentence;
    else field = NULL;
  }
  return 1;
}
