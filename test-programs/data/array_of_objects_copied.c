// expect: not-proved
// options: --check bounds
// More objects are overwritten than the one that is checked.
#include <string.h>
struct s { unsigned len; int buf[8]; int tag; };
/*@ type invariant ok(struct s p) = p.len < 8; */
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
void s_load_all(struct s *p, const void *img, size_t n) { memcpy(p, img, n * sizeof *p); p->len = 0; }
