// expect: not-proved
// options: --check bounds
// A callee that is lent a member lets other code run while that is out of range.
struct s { unsigned len; int buf[8]; int tag; };
/*@ type invariant ok(struct s p) = p.len < 8; */
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
void notify(void);
static void bump(unsigned *q) { if (++*q == 8) { notify(); *q = 0; } }
void s_step(struct s *p) { bump(&p->len); p->len %= 8; }
