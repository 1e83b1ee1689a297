// expect: not-proved
#include <assert.h>
#include "steps.h"
int main(void) { int i = 0, j = 0; j++, NEXT; assert(i == 0); }
