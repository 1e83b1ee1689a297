// expect: not-proved
// options: --check bounds
// An empty range says nothing of where it starts.
/*@ requires 0 <= hi && lo <= hi + 1 && lo >= 0; requires \valid(a + (lo .. hi)); */
int last(int *a, int lo, int hi) { return a[hi]; }  // not proved
