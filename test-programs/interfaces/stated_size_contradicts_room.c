// expect: not-proved
// options: --check bounds
// `n` is 16, so the assertion fails. No access is made at all.
#include <assert.h>
struct s { char a[4]; char b[12]; };
/*@ requires \valid(p + (0 .. n - 1)); */
static int f(char *p, int n) { int m = n; assert(m <= 4); return p != 0; }
int main(void) { struct s s; return f(s.a, 16); }
