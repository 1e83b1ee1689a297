// expect: not-proved
#include <assert.h>
int main(void){int x=0;int c=__builtin_constant_p(x++);assert(x==1);}
