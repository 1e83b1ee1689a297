// expect: not-proved
// What a precondition says of the order of two addresses does not hold of made-up ones.
#include <assert.h>
static char b, a;
static int f(char *p, char *q) { static int n; n = 1; if (p == &a && q == &b) assert(n == 0); return 0; }
static int g(char *p, char *q) { if (p > q) return f(p, q); return 0; }
int main(void) { g(&a, &b); g(&b, &a); return 0; }
