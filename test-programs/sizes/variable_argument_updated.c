// expect: violated
// The place of a compound assignment is found once, so it takes one argument.
#include <assert.h>
#include <stdarg.h>
static int tally(int n, ...) {
  va_list ap;
  va_start(ap, n);
  int seen[4] = {0};
  seen[va_arg(ap, int)]++;
  int next = va_arg(ap, int);
  va_end(ap);
  return next;
}
int main(void) { assert(tally(0, 1, 2, 3) == 3); }
