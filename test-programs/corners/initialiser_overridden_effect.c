// expect: not-proved
#include <assert.h>
int main(void){int n=0;int a[2]={[0]=n++,[0]=5};assert(n==1);}
