// expect: not-proved
#include <assert.h>
int a(void){for(;;);} int b(int x){x++;assert(x==0);return 0;} void h(int p,int q){} int main(void){h(a(),b(1));}
