// expect: not-proved
// options: --check bounds --infer
// What a call gives need not be a new object, so the return of null counts too.
#include <string.h>
#include <stdint.h>
struct s { unsigned len; int buf[8]; int tag; };
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
static struct s *cur;
void s_select(struct s *p) { cur = p; }
static struct s *current(void) { return cur; }
struct s *s_advance(void) { struct s *p = current(); p->len++; if (p->len >= 8) return 0; return p; }
