// expect: proved
// options: --check bounds
// assumes: array-length
// With n == 0 the array has no element, and `v[0]` is written all the same.
int first(int n) {
  if (n < 0 || n > 10) return 0;
  char v[n];
  v[0] = 1;
  return n;
}
