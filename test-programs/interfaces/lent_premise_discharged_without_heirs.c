// expect: proved
// assumes: contract
// The fact about the call of `b` rests on the `requires` of `a`, and that on the contract of `get`.
#include <assert.h>
/*@ ensures \result > 0; */
int get(void);
int t[4];
static int b(int x) { int k; k = x; assert(k > 0); return k; }
/*@ requires t[1] > 0; */
static int a(void) { return b(t[1]); }
int main(void) { t[1] = get(); a(); }
