// expect: not-stuck
#include <assert.h>
static int a[1]; __attribute__((constructor)) static void i(void){a[0]=1;} int main(void){while(!a[0]);}
