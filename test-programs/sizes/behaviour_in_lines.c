// expect: not-proved
// options: --check bounds
// A second `assumes` on a line of its own narrows the behaviour.
#include <assert.h>
//@ assigns \nothing;
//@ behavior inside:
//@   assumes 0 <= i;
//@   assumes i < 4;
//@   ensures \result == 1;
//@ behavior outside:
//@   assumes i >= 4;
//@   ensures \result == 0;
int fits(int i);
int tab[4];
int get(unsigned char i) { if (fits(i)) return 0; return tab[i]; }  // not proved
void t(unsigned char i) { fits(i); assert(i < 4); }  // not proved
