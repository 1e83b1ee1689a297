// expect: unknown
// warns: not-read
#include <assert.h>
#include "config.h"
#ifdef CHECKED
#define CHECK(c) assert(c)
#else
#define CHECK(c)
#endif
int main(void) { CHECK(0); }
