// expect: not-proved
#include <assert.h>
int main(void){int x=5; /*@ for b: assert x==4; */ }
