// expect: not-proved
// Each list has its own position.
#include <assert.h>
#include <stdarg.h>
static int second(int n, ...) {
  va_list lists[2];
  va_start(lists[0], n);
  va_start(lists[1], n);
  va_arg(lists[0], int);
  int first = va_arg(lists[1], int);
  va_end(lists[0]);
  va_end(lists[1]);
  return first;
}
int main(void) { assert(second(0, 1, 2) == 2); }
