// expect: not-proved
#include <assert.h>
#include <time.h>
int main(void){int x=0;
#ifdef CLOCK_MONOTONIC
x=1;
#endif
assert(x==0);}
