// expect: not-proved
// options: --check signed-overflow
#include <assert.h>
int f(int x){return x+1;} int main(void){int(*p)(int)=f;for(int i=0;i<2;i++){f(1);p(2147483647);}}
