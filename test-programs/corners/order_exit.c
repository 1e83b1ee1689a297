// expect: not-proved
#include <assert.h>
#include <stdlib.h>
int a(int n){if(n<=0)exit(0);return n;} int b(int n){assert(n>0);return n;} void h(int p,int q){} int main(int c,char**v){h(a(c-1),b(c-1));}
