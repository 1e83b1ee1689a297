// expect: not-proved
// options: --check bounds --infer
// An object comes out through a wrapper of the function that fills it.
#include <stdlib.h>
#include <string.h>
#include <stdint.h>
struct s { unsigned len; int buf[8]; int tag; };
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
static struct s *make(unsigned n) { struct s *p = malloc(sizeof *p); if (!p) return 0; p->len = n; return p; }
struct s *s_new(unsigned n) { return make(n); }
