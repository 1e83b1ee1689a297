// expect: not-proved
// options: --check bounds
// The object is kept as `void *`, and overwritten later.
#include <string.h>
struct s { int id; unsigned len; int buf[8]; struct s *next; };
/*@ type invariant ok(struct s p) = p.len < 8; */
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
static void *dst;
void s_expect(struct s *p) { dst = p; }
void on_data(const void *img) { if (dst) memcpy(dst, img, sizeof(struct s)); }
