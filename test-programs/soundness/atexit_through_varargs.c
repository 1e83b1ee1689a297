// expect: not-proved
// `check` runs again at exit, when `open_files` is 1, and fails.
#include <assert.h>
#include <stdarg.h>
#include <stdlib.h>
static int open_files;
static void check(void) { assert(open_files == 0); }
static void at_end(int n, ...) {
  va_list list;
  va_start(list, n);
  atexit(va_arg(list, void (*)(void)));
  va_end(list);
}
int main(void) {
  check();
  at_end(1, check);
  open_files = 1;
}
