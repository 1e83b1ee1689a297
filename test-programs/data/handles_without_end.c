// expect: not-proved
// options: --check bounds --infer --timeout 60
// A function calls itself with one object after another, so it has handles without end.
#include <stdlib.h>
#include <string.h>
#include <stdint.h>
struct s { unsigned len; int buf[8]; int tag; };
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }
struct o { struct s a; struct s b; };
void walk(struct o *p, int n) { p->a.len = 0; if (n) walk((struct o *)&p->b, n - 1); }
