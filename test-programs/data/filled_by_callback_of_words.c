// expect: not-proved
// options: --check bounds
// A callback that takes words is asked to fill the object.
struct s { int id; unsigned len; int buf[8]; };
/*@ type invariant ok(struct s p) = p.len < 8; */
void s_init(struct s *p) { p->len = 0; }
int s_load(struct s *p, void (*read_words)(unsigned *, unsigned)) {
  read_words((unsigned *)p, 10);
  return p->buf[p->len];  // not proved
}
