// expect: not-proved
// `other` is another name for `f`, so the two are equal and the assertion fails.
#include <assert.h>
int f(int x) { return x; }
int other(int) __attribute__((alias("f")));
int main(void) { int (*q)(int) = other; assert(q != f); return 0; }
