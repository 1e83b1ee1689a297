// expect: not-proved
// options: --check bounds --infer
// A call that is seen passes one buffer twice.
#include <stdlib.h>
#include <string.h>
int ready(void);
int cp(char *d, const char *s, int k) { if (k > 0) return cp(d, s, k - 1); d[3] = 'x'; int n = 0; while (s[n]) n++; return n; }
int g(int k){ if (ready() != 7) return 0; char *b = malloc(40); if (!b) return 0; memset(b, 'a', 40); b[3] = 0; return cp(b, b, k); }
