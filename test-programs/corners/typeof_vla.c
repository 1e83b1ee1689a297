// expect: not-proved
#include <assert.h>
int main(void){int n=1;int a[2][n];int i=0;__typeof__(a[i++]) b;assert(i==0);}
