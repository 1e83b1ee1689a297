// expect: not-proved
#include <assert.h>
#include <stdint.h>
#if __WORDSIZE == 64
typedef uint64_t W;
#else
typedef uint32_t W;
#endif
int main(void){W x=0xffffffffu;x++;assert(x==0);}
