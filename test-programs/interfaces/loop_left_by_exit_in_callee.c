// expect: proved
// warns: no-checks
// exit: unknown
// The last of more commands than are tested for leaves the loop by `exit`.
#include <stdlib.h>
unsigned nondet(void);
int n;
#define F(k) static void c##k(void) { n = k; }
#define EIGHT(M, k) M(k##0) M(k##1) M(k##2) M(k##3) M(k##4) M(k##5) M(k##6) M(k##7)
#define ALL(M) EIGHT(M, 1) EIGHT(M, 2) EIGHT(M, 3) EIGHT(M, 4) EIGHT(M, 5)
#define NAME(k) c##k,
ALL(F)
static void quit(void) { exit(0); }
static void (*commands[])(void) = {ALL(NAME) quit};
static void dispatch(unsigned k) { if (k < 41) commands[k](); }
int main(void) { for (;;) dispatch(nondet()); }
