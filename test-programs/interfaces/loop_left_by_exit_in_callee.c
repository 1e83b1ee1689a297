// expect: proved
// warns: no-checks
// exit: unknown
// Command 9 leaves the loop by `exit`.
#include <stdlib.h>
unsigned nondet(void);
int n;
#define F(k) static void c##k(void) { n = k; }
F(0) F(1) F(2) F(3) F(4) F(5) F(6) F(7) F(8)
static void quit(void) { exit(0); }
static void (*commands[])(void) = {c0, c1, c2, c3, c4, c5, c6, c7, c8, quit};
static void dispatch(unsigned k) { if (k < 10) commands[k](); }
int main(void) { for (;;) dispatch(nondet()); }
