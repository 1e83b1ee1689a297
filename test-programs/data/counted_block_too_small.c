// expect: not-proved
// options: --check bounds
// A constructor gives a block that is smaller than `counted_by` says.
#include <stdlib.h>
struct v { int n; int d[] __attribute__((counted_by(n))); };
static struct v *make(int n) { struct v *p = malloc(sizeof *p + n); if (p) p->n = n; return p; }
struct v *v_new(int n) { return n > 0 && n < 1000 ? make(n) : 0; }
int v_at(struct v *p, int i) { return i >= 0 && i < p->n ? p->d[i] : 0; }  // not proved
