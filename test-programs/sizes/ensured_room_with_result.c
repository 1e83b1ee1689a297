// expect: not-violated
// No run gets past a call that could not keep to its `ensures`, whatever it returns.
#include <assert.h>
/*@ assigns \nothing; ensures \valid(p + (0 .. n - 1)); */
int need(char *p, int n);
void fill(int n) { char b[4]; need(b, n); assert(n <= 4); }
