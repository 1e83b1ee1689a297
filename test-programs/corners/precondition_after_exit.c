// expect: not-violated
#include <assert.h>
#include <stdlib.h>
int ck(int n){if(n<0)exit(0);return n;} void f(int n){int k=ck(n);assert(n>=0);f(n-1);} int main(void){f(0);}
