// expect: not-proved
// options: --check bounds
// An object is laid over a local of another type, and shown to unseen code.
struct s { unsigned len; int buf[8]; int tag; };
/*@ type invariant ok(struct s p) = p.len < 8; */
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
void visit(struct s *);
void s_with(unsigned k) { unsigned long raw[5]; struct s *p = (struct s *)raw; p->len = k; visit(p); }
