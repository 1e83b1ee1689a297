// expect: not-proved
// options: --check bounds --infer
// An object is returned by value.
#include <string.h>
#include <stdint.h>
struct s { unsigned len; int buf[8]; int tag; };
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
struct s s_make(unsigned n) { struct s r = {0}; r.len = n; return r; }
