// expect: not-proved
// A `long` is taken where an `int` was given, so neither it nor the next is known.
#include <assert.h>
#include <stdarg.h>

static int second(int count, ...) {
  va_list all;
  va_start(all, count);
  va_arg(all, long long);
  int value = va_arg(all, int);
  va_end(all);
  return value;
}

void use(void) { assert(second(2, 1, 2) == 2); }
