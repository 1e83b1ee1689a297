// expect: not-proved
// options: --check bounds
// vsnprintf reads past the end of `name`, yet the call is proved to stay in bounds; a vprintf gets no finding.
#include <stdarg.h>
#include <stdio.h>
static void format(int n, ...) {
  char out[32];
  va_list list;
  va_start(list, n);
  vsnprintf(out, sizeof out, "%s\n", list);
  va_end(list);
}
int main(void) {
  char name[2] = {'a', 'b'};
  format(1, name);
}
