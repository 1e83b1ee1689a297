// expect: not-proved
// The missing header defines FEATURE, so the constructor sets `g` before main and the assertion fails.
#include <assert.h>
#include "absent_config.h"
static int g;
static void setup(void) { g = 1; }
#ifdef FEATURE
__attribute__((constructor)) static void init(void) { setup(); }
#endif
int main(void) { assert(g == 0); }
