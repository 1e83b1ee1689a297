// expect: not-proved
// options: --check bounds
// A callee takes the handle for another struct.
struct s { unsigned len; int buf[8]; int tag; };
/*@ type invariant ok(struct s p) = p.len < 8; */
struct key { unsigned code; }; static int map[8];
int s_get(struct s *p) { return p->buf[p->len]; }
static int handle(int kind, struct s *p) { return kind ? s_get(p) : map[((struct key *)p)->code]; }  // not proved
int on_event(int kind, void *arg) { return handle(kind, arg); }
