// expect: not-proved
// options: --check bounds
// A writer is in text that was skipped.
struct s { unsigned len; int buf[8]; int tag; };
/*@ type invariant ok(struct s p) = p.len < 8; */
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
#include "config_missing.h"
#ifdef HAVE_SEEK
void s_seek(struct s *p, unsigned k) { p->len = k; }
#endif
