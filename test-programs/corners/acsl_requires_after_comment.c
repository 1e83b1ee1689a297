// expect: not-violated
#include <assert.h>
/*@ // positive only
requires n>0; */ void f(int n){n--;assert(n>=0);}
