// expect: not-proved
// options: --check bounds
// A new block has an array of objects, of which none is checked.
#include <stdlib.h>
#include <string.h>
struct s { unsigned len; int buf[8]; int tag; };
/*@ type invariant ok(struct s p) = p.len < 8; */
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
struct dev { struct s ring[2]; };
struct dev *dev_new(const void *img) { void *v = malloc(sizeof(struct dev)); if (v) memcpy(v, img, sizeof(struct dev)); return v; }
