// expect: not-proved
// options: --check bounds
// The object is overwritten through a pointer to `void`.
#include <string.h>
struct s { unsigned len; int buf[8]; int tag; };
/*@ type invariant ok(struct s p) = p.len < 8; */
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
void s_load(void *h, const void *img) { memcpy(h, img, sizeof(struct s)); }
