// expect: proved
// warns: not-checked, no-checks
#include <assert.h>
void helper(int n) { n++; assert(n > 0); }
int main(void) { return 0; }
