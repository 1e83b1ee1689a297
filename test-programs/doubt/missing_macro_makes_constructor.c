// expect: not-proved
#include <assert.h>
#include "h.h"
static int g;
CTOR static void init(void){g=1;}
int main(void){ assert(g==0); }
