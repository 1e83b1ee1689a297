// expect: not-proved
// options: --check bounds --infer
// A new object leaves through a parameter.
#include <stdlib.h>
#include <string.h>
#include <stdint.h>
struct s { unsigned len; int buf[8]; int tag; };
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
static struct s *make(unsigned n) { struct s *p = malloc(sizeof *p); if (p) p->len = n; return p; }
void s_create(struct s **out, unsigned n) { *out = make(n); }
