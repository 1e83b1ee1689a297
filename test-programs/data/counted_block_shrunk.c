// expect: not-proved
// options: --check bounds
// The block is made smaller, and its count is not.
#include <stdlib.h>
struct v { unsigned n; int d[] __attribute__((counted_by(n))); };
int v_get(struct v *p, unsigned i) { return i < p->n ? p->d[i] : 0; }  // not proved
struct v *v_new(void) { struct v *p = malloc(sizeof *p + 8 * sizeof(int)); if (p) p->n = 8; return p; }
void v_shrink(struct v **pp, unsigned n) { struct v *q = realloc(*pp, sizeof *q + n * sizeof(int)); if (q) *pp = q; }
