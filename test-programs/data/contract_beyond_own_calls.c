// expect: not-proved
// options: --check bounds --check contract
// A contract is about every call, and the invariant only about the program's own.
static unsigned n; /*@ global invariant a: n < 8; */
static unsigned rec(int d) { if (d > 0) return rec(d - 1); unsigned r = n; n = 0; return r; }
/*@ ensures \result < 8; */
unsigned f(unsigned k) { n = k; return rec(50); }
static int tab[8]; int main(void) { return tab[f(1)]; }
