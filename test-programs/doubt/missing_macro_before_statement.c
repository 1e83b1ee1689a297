// expect: not-proved
#include <assert.h>
#include "h.h"
int main(void){ int x=0; DEBUG_ONLY assert(x); }
