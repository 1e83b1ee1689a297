// expect: not-proved
#include <assert.h>
#include "nope.h"
static int g;
static void set(void){
#ifdef FEAT
g=1;
#endif
} int main(void){set();assert(g==0);}
