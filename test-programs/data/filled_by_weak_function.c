// expect: not-proved
// options: --check bounds
// Another body may fill the object.
#include <string.h>
struct s { int id; unsigned len; int buf[8]; struct s *next; };
/*@ type invariant ok(struct s p) = p.len < 8; */
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
__attribute__((weak)) void hal_read(void *to, size_t n) { }
int s_load(struct s *p) { hal_read(p, sizeof *p);
 int r = p->buf[p->len];  // not proved
 p->len = 0; return r; }
