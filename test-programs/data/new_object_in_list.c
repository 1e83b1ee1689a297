// expect: not-proved
// options: --check bounds
// A new object is put in a list, and then not returned.
#include <stdlib.h>
struct s { unsigned len; int buf[8]; int tag; };
/*@ type invariant ok(struct s p) = p.len < 8; */
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
struct list { struct s *head; };
struct s *s_new(struct list *l, unsigned n) { struct s *p = malloc(sizeof *p); if (!p) return 0; p->len = n; l->head = p; if (n > 7) return 0; return p; }
