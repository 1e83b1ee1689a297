// expect: not-proved
// options: --check bounds --infer
// `memcpy` writes a struct with an array of the objects.
#include <string.h>
#include <stdint.h>
struct s { unsigned len; int buf[8]; int tag; };
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
struct dev { struct s ring[2]; };
void restore(struct dev *d, const void *img) { memcpy(d, img, sizeof *d); }
