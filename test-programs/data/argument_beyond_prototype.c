// expect: not-proved
// options: --check bounds
// An argument beyond the prototype has no type, so the callee may fill it with anything.
int control(int device, int request, ...);
struct s { int id; unsigned len; int buf[8]; struct s *next; };
/*@ type invariant ok(struct s p) = p.len < 8; */
struct link { int device; struct s *s; };
void s_init(struct s *p) { p->len = 0; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
void load(struct link *c) { control(c->device, 5, c->s); }
