// expect: proved
// options: --check bounds
#include <stdarg.h>

static void number(int count, ...) {
  va_list targets;
  va_start(targets, count);
  for (int i = 0; i < count; i++) *va_arg(targets, int *) = i;
  va_end(targets);
}

int use(void) {
  int first, second;
  number(2, &first, &second);
  return first + second;
}
