// expect: not-proved
// options: --check contract
long calls;

/*@ requires n >= 0 && \valid(a + (0 .. n - 1));
    assigns a[0..n-1], calls; */
void clear(int *a, int n) {
  int scratch[2] = {0}, *p = scratch;
  calls++, *p = 1;
  for (int i = 0; i <= n; i++) a[i] = 0;
}
