// expect: proved
#include <assert.h>
static int inc(int x){return x+1;} int main(void){assert((*inc)(1)==2);}
