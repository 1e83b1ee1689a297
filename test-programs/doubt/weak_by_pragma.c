// expect: not-proved
#include <assert.h>
#pragma weak step
int step(void) { return 1; }
int main(void) { assert(step() == 1); }
