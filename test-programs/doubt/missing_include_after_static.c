// expect: not-proved
#include <assert.h>
static int level = 1;
#include "setters.inc"
void run(void) { assert(level == 1); }
