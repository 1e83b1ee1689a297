// expect: not-proved
// options: --check bounds --infer --all-functions
// A union makes a pointer to the bytes of the struct.
#include <stdlib.h>
#include <string.h>
int ready(void);
struct s { int n; int a[4]; };
static int f(struct s *s, char *p, int k) { if (k) return f(s, p, k-1); s->n = 1; p[0] = 9; return s->a[s->n]; }  // not proved
int main(int c, char **v){ if (ready() != 7) return 0; struct s *s = malloc(sizeof(struct s)); if (!s) return 0; union { struct s *s; char *p; } u = {s}; return f(s, u.p, c); }
int other(char *d, const char *s) { int n = 0; while (s[n]) { d[0] = 1; n++; } return n; }
