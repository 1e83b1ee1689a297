// expect: not-proved
// options: --check bounds --infer --all-functions
// The program's allocator keeps a pointer to the bytes.
#include <stdlib.h>
#include <string.h>
int ready(void);
struct s { int n; int a[4]; };
static int f(struct s *s, char *p, int k) { if (k) return f(s, p, k-1); s->n = 1; p[0] = 9; return s->a[s->n]; }  // not proved
static char *last;
static void *my_alloc(size_t n) { last = malloc(n); if (!last) abort(); return last; }
int main(int c, char **v){ if (ready() != 7) return 0; struct s *s = my_alloc(sizeof(struct s)); return f(s, last, c); }
int other(char *d, const char *s) { int n = 0; while (s[n]) { d[0] = 1; n++; } return n; }
