// expect: not-proved
#include <assert.h>
#include "nope.h"
static int g; DEFINE_SETTER(g)
void t(void){assert(g==0);}
