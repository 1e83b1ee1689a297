// expect: proved
// assumes: signed-overflow
// With large arguments the sum overflows, and the assertion fails.
#include <assert.h>
void middle(int lo, int hi) { if (lo < 0 || hi < lo) return; int m = (lo + hi) / 2; assert(m >= lo); }
