// expect: not-proved
// options: --check bounds
// A reader runs after a call through a large table, while the invariant is broken.
static int tab[8]; static unsigned n; static int sink;
#define H(k) static void h##k(void) { sink = k; }
#define EIGHT(M, k) M(k##0) M(k##1) M(k##2) M(k##3) M(k##4) M(k##5) M(k##6) M(k##7)
#define ALL(M) EIGHT(M, 1) EIGHT(M, 2) EIGHT(M, 3) EIGHT(M, 4) EIGHT(M, 5)
#define NAME(k) h##k,
ALL(H)
static void (*const ops[40])(void) = { ALL(NAME) };
static int run(unsigned op) { ops[op % 40](); return tab[n]; }  // not proved
#define L(a,b) static int a(unsigned op) { return b(op); }
L(l1,run) L(l2,l1) L(l3,l2) L(l4,l3) L(l5,l4) L(l6,l5) L(l7,l6) L(l8,l7) L(l9,l8) L(l10,l9) L(l11,l10) L(l12,l11) L(l13,l12)
L(l14,l13) L(l15,l14) L(l16,l15) L(l17,l16) L(l18,l17) L(l19,l18) L(l20,l19) L(l21,l20) L(l22,l21) L(l23,l22) L(l24,l23) L(l25,l24) L(l26,l25)
void next(void) { if (n < 7) n++; }
int at(unsigned k, unsigned op) { unsigned old = n; n = k; int r = l26(op); n = old; return r; }
