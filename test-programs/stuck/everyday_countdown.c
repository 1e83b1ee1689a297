// expect: not-stuck
// It hangs only for a negative count.
void clear(char *bytes, int n) {
  while (n--) *bytes++ = 0;
}
