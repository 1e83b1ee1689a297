// expect: not-proved
#include <assert.h>
#include <sys/param.h>
int main(void){int x=0;int y=MAX(x++,-1);assert(x==1);}
