// expect: not-proved
// A compiler may take the two arguments in either order.
#include <assert.h>
#include <stdarg.h>
static int span(int lo, int hi) { return hi - lo; }
static int width(int n, ...) {
  va_list ap; va_start(ap, n);
  int r = span(va_arg(ap, int), va_arg(ap, int));
  va_end(ap);
  return r;
}
int main(void) { assert(width(2, 1, 5) == 4); }  // not proved
