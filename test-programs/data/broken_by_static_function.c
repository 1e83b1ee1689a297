// expect: not-proved
// options: --check bounds
// No object gets out, and still the invariant is not kept.
struct s { unsigned len; int buf[8]; };
/*@ type invariant ok(struct s p) = p.len < 8; */  // not proved
static void s_seek(struct s *p, unsigned k) { p->len = k; }
int main(void) { struct s a = {0}; s_seek(&a, 100); return a.len == 0; }
