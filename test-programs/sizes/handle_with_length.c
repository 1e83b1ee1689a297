// expect: not-proved
// The length in the type of a handle changes a parameter before the assertion.
#include <assert.h>
static int f(int n, void *h, int k){ int (*m)[n--] = h; assert(n>0); return k? f(1,h,k-1):0; }
int g(void *h,int k){ return f(1,h,k); }
