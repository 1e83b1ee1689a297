// expect: not-violated
#include <assert.h>
struct S{struct S s;}; int main(void){struct S x;int y=1;assert(y);}
