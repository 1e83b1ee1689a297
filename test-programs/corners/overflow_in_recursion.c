// expect: not-proved
// options: --check signed-overflow
#include <assert.h>
int f(int x,int n){return n?f(x*2,n-1):x;} int main(void){for(int i=0;i<1;i++)f(1,40);}
