// expect: not-proved
#include <assert.h>
int main(void){int x=0,y=0;__builtin_choose_expr(1,x++,y++);assert(y==1);}
