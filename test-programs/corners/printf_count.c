// expect: not-proved
#include <assert.h>
#include <stdio.h>
int main(void){int x=0;void*p=&x;printf("ab%n",p);assert(x==0);}
