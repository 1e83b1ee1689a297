// expect: not-proved
#include <assert.h>
int g; int f(void){return ++g;} int main(void){struct{int a,b;}s={.b=f(),.a=f()};assert(s.b==1);}
