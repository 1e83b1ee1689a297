// expect: not-proved
#include <assert.h>
#include "nope.h"
static void f(int n){n++;assert(n==0);} REGISTER(f); int main(void){f(-1);}
