// expect: not-proved
// options: --check bounds
// A callee that is lent a member gives it a value from unseen code.
struct s { unsigned len; int buf[8]; int tag; };
/*@ type invariant ok(struct s p) = p.len < 8; */
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
unsigned next_word(void);
static void read_word(unsigned *q) { *q = next_word(); }
int s_peek(struct s *p) { read_word(&p->len);
  int r = p->buf[p->len];  // not proved
  p->len = 0; return r; }
