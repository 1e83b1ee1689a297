// expect: not-proved
// options: --check bounds
// The library gives a member's address back.
#include <string.h>
struct s { unsigned len; int buf[8]; int tag; };
/*@ type invariant ok(struct s p) = p.len < 8; */
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
static unsigned *opt;
void s_setup(struct s *p) { opt = memset(&p->len, 0, sizeof p->len); p->len = 0; }
void set_option(unsigned k) { *opt = k; }
