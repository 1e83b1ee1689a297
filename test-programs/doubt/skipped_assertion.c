// expect: unknown
// warns: not-read
#include <assert.h>
#include "config.h"
#ifdef WITH_TESTS
void test(void) { assert(1 == 2); }
#endif
