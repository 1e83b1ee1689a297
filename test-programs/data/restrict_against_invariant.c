// expect: not-proved
// options: --check bounds
// What `restrict` keeps must not contradict the invariant.
#include <stdio.h>
static unsigned n; static int tab[8];
void next(void) { if (n < 7) n++; }
int get(void) { return tab[n]; }
static int put(unsigned *restrict q, int d, unsigned k) { int r = 0;
  if (d) { r = tab[n]; n = 0; } else *q = 0;
  for (unsigned i = 0; i < k; i++)
    r |= tab[i];  // not proved
  return r; }
int seek(unsigned k) { n = 100; return put(&n, 0, k); }
