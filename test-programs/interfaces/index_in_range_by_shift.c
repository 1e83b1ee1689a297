// expect: proved
// options: --check bounds
// assumes: shift
// slot(-1) shifts by a negative count.
int t[128];
int slot(int n) { return t[64 >> n]; }
