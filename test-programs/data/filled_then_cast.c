// expect: not-proved
// options: --check bounds
// Memory is filled from bytes, and then given out as the struct.
#include <stdlib.h>
#include <string.h>
struct s { int id; unsigned len; int buf[8]; struct s *next; };
/*@ type invariant ok(struct s p) = p.len < 8; */
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
void s_setup(struct s **out, const void *img) { void *m; if (posix_memalign(&m, 16, sizeof(struct s))) return; memcpy(m, img, sizeof(struct s)); *out = m; }
