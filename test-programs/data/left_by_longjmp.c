// expect: not-proved
// options: --check bounds --infer
// `longjmp` leaves while the invariant is broken.
#include <string.h>
#include <stdint.h>
struct s { unsigned len; int buf[8]; int tag; };
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
#include <setjmp.h>
void s_seek(struct s *p, unsigned n, jmp_buf fail) { p->len = n; if (n > 7) longjmp(fail, 1); }
