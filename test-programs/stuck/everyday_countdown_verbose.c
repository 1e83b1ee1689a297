// expect: stuck
// options: --verbose
void clear(char *bytes, int n) {
  while (n--) *bytes++ = 0;
}
