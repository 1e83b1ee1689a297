// expect: not-proved
// options: --check bounds
// The object lives in a struct of another type, which is cleared.
#include <string.h>
typedef struct { long opaque[8]; } stack_t_;
struct st { unsigned n; int item[8]; int tag; };
/*@ type invariant ok(struct st p) = 1 <= p.n <= 8; */
void st_init(stack_t_ *h) { struct st *p = (struct st *)h; p->n = 1; }
int st_top(stack_t_ *h) { struct st *p = (struct st *)h; return p->item[p->n - 1]; }  // not proved
void st_wipe(stack_t_ *h) { memset(h, 0, sizeof *h); }
