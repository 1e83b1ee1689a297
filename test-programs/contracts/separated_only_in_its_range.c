// expect: not-proved
/*@ requires \separated(a + (0 .. n - 1), count); */
void fill(int *a, int n, int *count) {
  *count = 0;
  for (int i = 0; i < n; i++) a[i] = 7, ++*count;
  a[n] = 0;
  assert(n <= 0 || *count == n);
}
