// expect: not-proved
// options: --check bounds
// The operand that breaks the invariant may come first.
#include <stdlib.h>
static int tab[8]; static unsigned n;
void next(void) { if (n < 7) n++; }
int get(void) { return tab[n]; }  // not proved
static int need(unsigned k) { if (k > 7) abort(); return 0; }
static int show(unsigned k, void (*draw)(void)) { n = k; draw(); return 0; }
static int both(int a, int b) { return a + b; }
int jump(unsigned k, void (*draw)(void)) { return both(need(k), show(k, draw)); }
