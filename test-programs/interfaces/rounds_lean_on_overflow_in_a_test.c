// expect: proved
// options: --check termination
// assumes: signed-overflow
// wait(INT_MAX) overflows, and then hangs.
int wait(int x) { int y = x + 1, s = 0; while (y < x) s ^= 1; return s; }
