// expect: not-proved
// options: --check bounds
// A callback sees a new object before that is set up.
#include <stdlib.h>
struct s { unsigned len; int buf[8]; int tag; };
/*@ type invariant ok(struct s p) = p.len < 8; */
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
static void dflt(struct s *p) { p->tag = 0; }
struct s *s_new(unsigned n, void (*cb)(struct s *)) { struct s *p = malloc(sizeof *p); if (!p) return 0; p->len = n; (cb ? cb : dflt)(p); p->len = 0; return p; }
