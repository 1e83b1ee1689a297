// expect: not-proved
// options: --check bounds
// A member of an inner struct is written through its address.
struct in { unsigned at; int x; };
struct s { struct in in; int buf[8]; };
/*@ type invariant ok(struct s p) = p.in.at < 8; */
void s_init(struct s *p) { p->in.at = 0; }
int s_get(struct s *p) { return p->buf[p->in.at]; }  // not proved
void in_seek(struct in *i, unsigned k) { unsigned *q = &i->at; *q = k; }
