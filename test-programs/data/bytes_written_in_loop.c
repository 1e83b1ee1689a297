// expect: not-proved
// options: --check bounds
// A loop writes an object as bytes.
struct s { unsigned len; int buf[8]; int tag; };
/*@ type invariant ok(struct s p) = p.len < 8; */
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
struct conn { struct s *s; };
void c_set(struct conn *c, unsigned k) { unsigned char *b = (unsigned char *)c->s; for (int i = 0; i < 4; i++) b[i] = k; }
