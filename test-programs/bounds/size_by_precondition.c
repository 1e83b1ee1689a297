// expect: proved
// options: --check bounds
/*@ requires \valid(out + (0 .. n - 1)); */
void fill(int *out, int n) {
  while (n-- > 0) *out++ = 0;
}
