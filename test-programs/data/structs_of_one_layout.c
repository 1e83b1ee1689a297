// expect: not-proved
// options: --check bounds --infer
// Two structs have the same layout.
struct cursor { int id; unsigned pos; int flags; };
struct request { int id; unsigned code; int flags; };
static int map[8];
void c_init(struct cursor *c) { c->pos = 0; }
void c_next(struct cursor *c) { if (c->pos < 7) c->pos++; }
int c_get(struct cursor *c) { return map[c->pos]; }
int serve(const struct request *r) { return map[r->code]; }  // not proved
