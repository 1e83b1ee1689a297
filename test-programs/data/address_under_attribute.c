// expect: not-proved
// options: --check bounds
// A first value that is not understood holds an address.
#include <stdio.h>
static unsigned n; static int tab[8];
void next(void) { if (n < 7) n++; }
int get(void) { return tab[n]; }  // not proved
static unsigned *p __attribute__((persistent)) = &n;
void seek(unsigned k) { *p = k; }
