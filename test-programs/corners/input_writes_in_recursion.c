// expect: not-proved
#include <assert.h>
void nondet_fill(int*); void r(int*p,int n){if(n)r(p,n-1);else nondet_fill(p);} void q(int*p,int n){if(n>0){int y=0;q(&y,0);assert(y==0);}else nondet_fill(p);} int main(void){int x=0;q(&x,1);}
