// expect: not-proved
#include <assert.h>
#include <sys/types.h>
int main(void){int big=0;
#if BYTE_ORDER == BIG_ENDIAN
big=1;
#endif
assert(big==1);}
