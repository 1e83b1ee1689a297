// expect: not-violated
#include <assert.h>
#include <stdlib.h>
int main(void){int x=0;int a[2];int*p=a+5;assert(0);}
