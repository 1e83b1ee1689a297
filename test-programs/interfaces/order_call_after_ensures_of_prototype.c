// expect: not-proved
// `use` may be called before `insist` has ended the other runs.
#include <assert.h>
int nondet(void);
/*@ ensures n == 0; */
int insist(int n);
static int use(int n) { int k; k = n; assert(k == 0); return 0; }
static int pair(int a, int b) { return a + b; }
int main(void) {
  int n = nondet();
  pair(insist(n), use(n));
}
