// expect: not-proved
#include <assert.h>
#include "text.h"
int main(void) { assert(length() - 2 < 0); }
unsigned length(void) { return 1; }
