// expect: not-proved
#include <assert.h>
int main(void){int x=0;
#if __SIZE_MAX__ > 0xffffffff
x=1;
#endif
assert(x==0);}
