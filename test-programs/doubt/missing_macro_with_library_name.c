// expect: not-proved
#include <assert.h>
#include "h.h"
int main(void){ long x=-(1L<<32); assert(abs(x)==0); }
