// expect: not-proved
// What a summary says of the order of two addresses does not hold of made-up ones.
#include <assert.h>
static int less(char *p, char *q) { if (p < q) return 1; return 0; }
int main(void) { char a = 0, b = 0; int r = less(&a, &b); assert(r == 1); return 0; }
