// expect: not-proved
// The same where the call is too deep to be inlined.
#include <assert.h>
static void check(int v) { if (v > 100) assert(v != 200); }
static int d0(int v) { int w = v; w++; check(w - 1); return w; }
static int d1(int v) { int w = v; w++; d0(w - 1); return w; }
static int d2(int v) { int w = v; w++; d1(w - 1); return w; }
static int d3(int v) { int w = v; w++; d2(w - 1); return w; }
static int d4(int v) { int w = v; w++; d3(w - 1); return w; }
static int d5(int v) { int w = v; w++; d4(w - 1); return w; }
static int d6(int v) { int w = v; w++; d5(w - 1); return w; }
static int d7(int v) { int w = v; w++; d6(w - 1); return w; }
static int d8(int v) { int w = v; w++; d7(w - 1); return w; }
static int d9(int v) { int w = v; w++; d8(w - 1); return w; }
static int d10(int v) { int w = v; w++; d9(w - 1); return w; }
static int d11(int v) { int w = v; w++; d10(w - 1); return w; }
static int d12(int v) { int w = v; w++; d11(w - 1); return w; }
static int d13(int v) { int w = v; w++; d12(w - 1); return w; }
static int d14(int v) { int w = v; w++; d13(w - 1); return w; }
static int d15(int v) { int w = v; w++; d14(w - 1); return w; }
static int d16(int v) { int w = v; w++; d15(w - 1); return w; }
static int d17(int v) { int w = v; w++; d16(w - 1); return w; }
static int d18(int v) { int w = v; w++; d17(w - 1); return w; }
static int d19(int v) { int w = v; w++; d18(w - 1); return w; }
static int d20(int v) { int w = v; w++; d19(w - 1); return w; }
static int d21(int v) { int w = v; w++; d20(w - 1); return w; }
static int d22(int v) { int w = v; w++; d21(w - 1); return w; }
static int d23(int v) { int w = v; w++; d22(w - 1); return w; }
int main(void) { check(1); d23(200); return 0; }
