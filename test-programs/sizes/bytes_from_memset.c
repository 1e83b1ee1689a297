// expect: not-proved
// options: --check bounds --infer
// The result of `memset` is a pointer to the bytes of the struct.
#include <string.h>
int ready(void);
struct s { int n; int a[4]; };
void poke(char *p, int k) { if (k > 0) poke(p, k - 1); else p[0] = 9; }
int f(struct s *s, int k) { if (ready() != 7) return 0; char *p = memset(s, 0, sizeof *s); s->n = 1; poke(p, k); return s->a[s->n]; }  // not proved
