// expect: not-proved
#include <assert.h>
#include "Memory.h"
#ifndef POOL_SIZE
#define POOL_SIZE 16
#endif
int main(void) { assert(POOL_SIZE == 16); }
