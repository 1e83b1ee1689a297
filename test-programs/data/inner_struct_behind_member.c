// expect: not-proved
// options: --check bounds
// An inner struct is written through a pointer that another struct holds.
struct pos { unsigned at; int line; };
struct s { struct pos in; int buf[8]; int tag; };
/*@ type invariant ok(struct s p) = p.in.at < 8; */
struct walker { struct pos *pos; };
void s_init(struct s *p) { p->in.at = 0; }
int s_get(struct s *p) { return p->buf[p->in.at]; }  // not proved
void w_seek(struct walker *w, unsigned k) { w->pos->at = k; }
