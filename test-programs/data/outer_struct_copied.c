// expect: not-proved
// options: --check bounds --infer
// `memcpy` writes a struct around the object.
#include <string.h>
#include <stdint.h>
struct s { unsigned len; int buf[8]; int tag; };
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
struct dev { int id; struct s ring; };
struct ctx { struct dev *d; };
void restore(struct ctx *c, const void *img) { memcpy(c->d, img, sizeof *c->d); }
