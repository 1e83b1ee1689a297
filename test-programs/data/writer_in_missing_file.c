// expect: not-proved
// options: --check bounds
// A writer may be in a file that is missing.
struct s { unsigned len; int buf[8]; int tag; };
/*@ type invariant ok(struct s p) = p.len < 8; */
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
#include "more_functions.inc"
