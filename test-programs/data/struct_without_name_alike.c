// expect: not-proved
// options: --check bounds
// A struct without a name has the shape of the one with the invariant.
struct cursor { int id; unsigned pos; int flags; };
/*@ type invariant ok(struct cursor c) = c.pos < 8; */
struct msg { int kind; struct { int id; unsigned code; int flags; } req; };
static int map[8];
void c_init(struct cursor *c) { c->pos = 0; }
int look(struct msg *m) { return map[m->req.code]; }  // not proved
