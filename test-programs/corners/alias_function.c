// expect: not-proved
#include <assert.h>
static int g; static void f(void){g=1;} void h(void) __attribute__((alias("f"))); int main(void){h();assert(g==0);}
