// expect: not-proved
// options: --check bounds
// A `restrict` pointer leads to the static.
#include <string.h>
static int tab[8]; static unsigned n;
void next(void) { if (n < 7) n++; }
int get(void) { return tab[n]; }  // not proved
static void put(unsigned *restrict q, unsigned k, int d) { if (d > 0) put(q, k, d - 1); else if (d < 0) n = 0; else *q = k; }
void seek(unsigned k) { put(&n, k, 1); }
