// expect: not-violated
// No run registers `report`, so none calls it.
#include <assert.h>
#include <stdlib.h>
static void report(void) { assert(0 && "leak"); }
int main(void) {
  int leaks = 0;
  if (leaks) atexit(report);
  return 0;
}
