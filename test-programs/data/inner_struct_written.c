// expect: not-proved
// options: --check bounds --infer
// A member is written through a pointer to the inner struct.
struct pos { unsigned at; }; struct s { struct pos in; int buf[8]; int tag; }; struct h { struct s *s; };
void s_init(struct s *p) { p->in.at = 0; }
void s_next(struct s *p) { if (p->in.at < 7) p->in.at++; }
int s_get(struct s *p) { return p->buf[p->in.at]; }  // not proved
static void move(struct pos *q, unsigned n) { q->at = n; }
void h_seek(struct h *h, unsigned n) { move(&h->s->in, n); }
