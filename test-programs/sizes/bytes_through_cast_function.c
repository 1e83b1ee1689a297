// expect: not-proved
// options: --check bounds --infer --all-functions
// A function is called as one with another type of parameter.
#include <string.h>
int ready(void);
struct s { int n; int a[4]; };
static void put(void *v, int k) { if (k) put(v, k - 1); else ((char*)v)[0] = 9; }
int f(struct s *s) { if (ready() != 7) return 0; s->n = 1; ((void (*)(struct s *, int))put)(s, 1); return s->a[s->n]; }  // not proved
int other(char *d, const char *s) { int n = 0; while (s[n]) { d[0] = 1; n++; } return n; }
