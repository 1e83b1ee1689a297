// expect: not-proved
// `s->p` points to `*s`, so the copy overwrites it, and `q` and `s->p` then differ.
#include <assert.h>
#include <string.h>
struct m { struct m *p; int v; };
void h(struct m *s, const struct m *from) {
  struct m *q = memcpy(s->p, from, sizeof *s);
  int a = q->v, b = s->p->v;
  assert(a == b);
}
