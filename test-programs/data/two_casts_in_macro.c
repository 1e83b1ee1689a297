// expect: not-proved
// options: --check bounds
// One macro takes a handle for two structs.
struct s { int id; unsigned len; int buf[8]; struct s *next; };
/*@ type invariant ok(struct s p) = p.len < 8; */
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
struct key { int a; unsigned code; };
int map[8];
#define PICK(h, k) ((k) ? ((struct s *)(h))->len : ((struct key *)(h))->code)
int on(void *h, int k) { return map[PICK(h, k)]; }  // not proved
