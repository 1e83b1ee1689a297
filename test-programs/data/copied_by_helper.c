// expect: not-proved
// options: --check bounds
// A helper that knows nothing of the struct overwrites an object.
#include <string.h>
struct s { unsigned len; int buf[8]; int tag; };
/*@ type invariant ok(struct s p) = p.len < 8; */
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
struct conn { struct s *s; };
static void copy(void *to, const void *from, size_t n) { memcpy(to, from, n); }
void conn_load(struct conn *c, const struct s *unused, const unsigned img[10]) { copy(c->s, img, sizeof *c->s); }
