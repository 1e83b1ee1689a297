// expect: not-proved
// options: --check bounds
// An untyped parameter is something else on the other branch.
struct s { int id; unsigned len; int buf[8]; int tag; };
/*@ type invariant ok(struct s p) = p.len < 8; */
struct key { unsigned code; }; static int map[8];
int s_get(struct s *p) { return p->buf[p->len]; }
int on_event(int kind, void *arg) { if (kind) return s_get(arg);
  struct key *k = (struct key *)((char *)arg + 4);
  return map[k->code]; }  // not proved
