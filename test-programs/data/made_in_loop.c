// expect: not-proved
// options: --check bounds
// Only the last of the objects that a loop makes is returned.
#include <stdlib.h>
struct s { int id; unsigned len; int buf[8]; struct s *next; };
/*@ type invariant ok(struct s p) = p.len < 8; */
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
struct s *s_chain(unsigned n) { struct s *head = NULL, *q;
  for (;;) { q = malloc(sizeof *q); if (!q) abort(); q->next = head; head = q; q->len = n; if (n == 0) return q; n--; } }
