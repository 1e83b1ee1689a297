// expect: not-proved
// options: --check bounds
// Null is passed for `a[static n]`.
int ready(void);
int get(int a[static 4], int k) { if (k) return get(a, k - 1); char o[2]; return o[a ? 0 : 5]; }
int g(void) { if (ready() != 7) return 0; return get(0, 1); }
