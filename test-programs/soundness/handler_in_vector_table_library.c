// expect: not-proved
// `error` calls the function in `error_print_progname`, so the assertion fails.
#include <assert.h>
#include <error.h>
static int calls;
static void name(void) { calls++; }
int main(void) {
  error_print_progname = name;
  error(0, 0, "x");
  assert(calls == 0);
}
