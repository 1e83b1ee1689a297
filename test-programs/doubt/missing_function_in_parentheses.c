// expect: not-proved
#include <assert.h>
#include "h.h"
int main(void){ int x=0; (set)(&x); assert(x==0); }
