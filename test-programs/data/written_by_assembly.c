// expect: not-proved
// options: --check bounds --infer
// Assembly writes a member.
#include <string.h>
#include <stdint.h>
struct s { unsigned len; int buf[8]; int tag; };
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
void s_seek(struct s *p, unsigned n) { __asm__("movl %1, %0" : "=m"(p->len) : "r"(n)); }
