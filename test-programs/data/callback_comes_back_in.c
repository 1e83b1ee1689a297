// expect: not-proved
// options: --check bounds --infer
// A callback comes back in while the invariant is broken.
#include <string.h>
#include <stdint.h>
struct s { unsigned len; int buf[8]; int tag; };
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
void s_step(struct s *p, void (*full)(struct s *)) { p->len++; if (p->len == 8) { full(p); p->len = 0; } }
