// expect: not-proved
// options: --check bounds
// The length names a global, and not the later parameter.
int n = 2;
int f(int a[n], int n) { return n > 0 ? a[n-1] : 0; }  // not proved
