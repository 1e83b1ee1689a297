// expect: not-proved
// options: --check bounds
// A directive does not end a behaviour.
//@ behavior in:
//@   assumes 0 <= i;
#ifndef BIG
//@   assumes i < 4;
#endif
//@   ensures \result == 1;
//@ behavior out:
//@   assumes i >= 4;
//@   ensures \result == 0;
int fits(int i);
int tab[4];
int f(int i) { if (i >= 0 && fits(i)) return 0; return i < 0 ? 0 : tab[i]; }  // not proved
