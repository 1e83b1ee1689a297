// expect: not-proved
// options: --check bounds
// `exit` runs the caller's handlers while the invariant is broken.
#include <stdlib.h>
static int tab[8]; static unsigned n;
void next(void) { if (n < 7) n++; }
int get(void) { return tab[n]; }  // not proved
void seek(unsigned k) { n = k; if (k > 7) exit(1); }
