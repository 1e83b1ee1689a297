// expect: not-proved
// options: --check bounds
// The functions of a large table are lent the static.
static int tab[8]; static unsigned n;
void next(void) { if (n < 7) n++; }
int get(void) { return tab[n]; }  // not proved
#define H(k) static void h##k(unsigned *q) { *q = 10 * k; }
#define EIGHT(M, k) M(k##0) M(k##1) M(k##2) M(k##3) M(k##4) M(k##5) M(k##6) M(k##7)
#define ALL(M) EIGHT(M, 1) EIGHT(M, 2) EIGHT(M, 3) EIGHT(M, 4) EIGHT(M, 5)
#define NAME(k) h##k,
ALL(H)
static void (*const ops[40])(unsigned *) = { ALL(NAME) };
void option(unsigned op) { ops[op % 40](&n); }
