// expect: not-proved
// options: --check bounds
// A new object gets out through a parameter, with no member set.
#include <stdlib.h>
struct st { unsigned n; int item[8]; int tag; };
/*@ type invariant ok(struct st p) = 1 <= p.n <= 8; */
void st_init(struct st *p) { p->n = 1; }
void st_push(struct st *p) { if (p->n < 8) p->n++; }
int st_top(struct st *p) { return p->item[p->n - 1]; }  // not proved
int st_new(struct st **out) { *out = calloc(1, sizeof **out); return *out ? 0 : -1; }
