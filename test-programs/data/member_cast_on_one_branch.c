// expect: not-proved
// options: --check bounds
// A member is the struct on one branch only.
struct s { unsigned len; int buf[8]; int tag; };
/*@ type invariant ok(struct s p) = p.len < 8; */
struct dev { struct s rx; unsigned raw[10]; int kind; }; static int map[8];
int s_get(struct s *p) { return p->buf[p->len]; }
int on_event(struct dev *e) { if (e->kind) return s_get((struct s *)&e->raw);
  return map[*(unsigned *)&e->raw]; }  // not proved
