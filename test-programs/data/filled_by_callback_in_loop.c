// expect: not-proved
// options: --check bounds
// A callback is asked to fill the object, a part at a time.
#include <string.h>
struct s { unsigned len; int buf[8]; int tag; };
/*@ type invariant ok(struct s p) = p.len < 8; */
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
int s_load(struct s *p, long (*rd)(void *, size_t)) { char *d = (char *)p; size_t left = 4;
  while (left) { long r = rd(d, left); if (r <= 0) abort(); d += r; left -= r; } return 0; }
