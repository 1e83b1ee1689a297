// expect: not-proved
#include <assert.h>
#include "h.h"
#ifdef _GNU_SOURCE
#define V 1
#else
#define V 0
#endif
int main(void){ assert(V==0); }
