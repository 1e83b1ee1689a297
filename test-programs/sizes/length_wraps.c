// expect: not-proved
// options: --check bounds
// The length of an array parameter is computed as C computes it.
int f(unsigned n, char a[n + 2]) { return a[1]; }  // not proved
