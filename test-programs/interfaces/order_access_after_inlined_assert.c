// expect: not-proved
// options: --check bounds
// gcc reads `p[i]` before it calls `checked`, so get(4) overruns `t`.
#include <assert.h>
static int checked(int i) { assert(i >= 0 && i < 4); return 1; }
static int both(int a, int b) { return a ^ b; }
int get(int i) { int t[4] = {0}, *p = t; return both(checked(i), p[i]); }
