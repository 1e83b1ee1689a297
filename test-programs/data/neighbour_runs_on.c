// expect: not-proved
// options: --check bounds
// Bytes that start at one member go on into the next.
#include <string.h>
struct s { int id; unsigned len; int buf[8]; struct s *next; };
/*@ type invariant ok(struct s p) = p.len < 8; */
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
int next_byte(void);
static void get(void *to, size_t n) { unsigned char *b = to; for (size_t i = 0; i < n; i++) b[i] = next_byte(); }
int s_load(struct s *p) { get(&p->id, 8); 
 int r = p->buf[p->len];  // not proved
 p->len = 0; return r; }
