// expect: unknown
// options: --check bounds
// holds if: \valid(out + (0 .. n))
void fill(char *out, int n) {
  for (int i = 0; i <= n; i++) out[i] = 0;
}
