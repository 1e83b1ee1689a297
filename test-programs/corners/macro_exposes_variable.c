// expect: not-proved
#include <assert.h>
#include "nope.h"
static int g; DEFINE_SETTER(g); int main(void){set_g(1);assert(g==0);}
