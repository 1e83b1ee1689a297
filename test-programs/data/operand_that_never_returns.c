// expect: not-proved
// options: --check bounds
// An operand that never returns may be evaluated after the one that breaks the invariant.
#include <stdio.h>
static unsigned n; static int tab[8];
void next(void) { if (n < 7) n++; }
int get(void) { return tab[n]; }  // not proved
void draw(void); static int park(void) { for (;;) ; } static int show(unsigned k) { n = k; draw(); n = 0; return 0; }
int both(int, int); void go(unsigned k) { both(park(), show(k)); }
