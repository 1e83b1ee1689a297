// expect: not-proved
// options: --check bounds
// `static` rules null out in a prototype too.
int get(int a[static 4], int k);
int get(int a[static 4], int k) { char o[2] = {0}; if (k) return get(a, k - 1); return o[a ? 0 : 5]; }
int g(void) { return get(0, 1); }  // not proved
