// expect: not-violated
#include <assert.h>
int main(void){int x=0;int*p=&x;p[3]=1;assert(0);}
