// expect: not-proved
#include <assert.h>
#include <stdio.h>
static int f(int n){assert(n>0);return n;} static int ap(int(*g)(int),int v){return g(v);} int main(void){printf("%d",ap(f,-1));}
