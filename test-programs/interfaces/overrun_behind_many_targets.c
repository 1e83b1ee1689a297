// expect: proved
// assumes: bounds
// With command 9, `put` overruns `a` into `n`, and the assertion fails.
#include <assert.h>
static int a[2], n;
#define F(k) static void c##k(int i) {}
F(0) F(1) F(2) F(3) F(4) F(5) F(6) F(7) F(8)
static void put(int i) { a[i] = 1; }
static void (*command)(int);
void choose(int k) { static void (*const all[])(int) = {c0, c1, c2, c3, c4, c5, c6, c7, c8, put}; command = all[k]; }
void api(int i) { n = 0; command(i); assert(n == 0); }
