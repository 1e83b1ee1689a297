// expect: not-proved
#include <assert.h>
int main(void){int x=0;
#if __has_builtin(__builtin_expect)
x=1;
#endif
assert(x==0);}
