// expect: not-violated
#include <assert.h>
static int a[2]; __attribute__((constructor)) static void i(void){a[0]=1;} int main(void){assert(a[0]==1);}
