// expect: not-proved
#include <assert.h>
int main(void){int x=1; /*@ ghost int y=0; assert x==0; */ /*@ loop assigns x; */ }
