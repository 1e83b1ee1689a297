// expect: not-proved
// options: --check bounds --infer
// A callback is told to write a member.
#include <stdlib.h>
#include <string.h>
#include <stdint.h>
struct s { unsigned len; int buf[8]; int tag; };
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
void s_load(struct s *p, void (*rd)(void *, size_t)) { rd(&p->len, sizeof p->len); }
