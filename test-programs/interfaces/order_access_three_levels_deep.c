// expect: not-proved
// options: --check bounds
// gcc reads `p[i]` before any of the calls, so get(4) overruns `t`.
#include <stdlib.h>
static int ex(int i) { if (i < 0 || i > 3) exit(0); return 1; }
static int h(int a, int b) { return a ^ b; }
int get(int i) { int t[4] = {0}, *p = t; return h(ex(i), h(ex(i), h(ex(i), p[i]))); }
