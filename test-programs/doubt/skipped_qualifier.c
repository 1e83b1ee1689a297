// expect: not-proved
#include <assert.h>
#include "config.h"
#ifdef WIDE
long
#endif
unsigned counter = 4294967295u;
int main(void) { counter++; assert(counter == 0); }
