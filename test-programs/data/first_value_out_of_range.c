// expect: not-proved
// options: --check bounds --infer
// A static object starts out of range, and is returned.
#include <string.h>
#include <stdint.h>
struct s { unsigned len; int buf[8]; int tag; };
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
static struct s fallback = { .len = 8 };
struct s *s_default(void) { return &fallback; }
