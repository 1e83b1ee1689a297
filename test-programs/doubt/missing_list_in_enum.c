// expect: not-proved
#include <assert.h>
#include "states.h"
enum { COMMON_STATES, OWN };
int main(void) { assert(OWN == 1); }
