// expect: not-proved
#include <assert.h>
#include "steps.h"
int main(void) { int i = 0; for (; i < 3; STEP) {} assert(i != 3); }
