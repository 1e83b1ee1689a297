// expect: not-proved
#include <assert.h>
#include "nope.h"
static int g; module_param(g); void t(void){assert(g==0);}
