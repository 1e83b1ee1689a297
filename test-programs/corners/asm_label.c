// expect: not-proved
#include <assert.h>
int a; extern int b __asm__("a"); int main(void){a=0;b=1;assert(a==0);}
