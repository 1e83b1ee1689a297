// expect: proved
// options: --check termination
// rounds: (__int128)strlen(s) - (__int128)n > 0 ? (__int128)strlen(s) - (__int128)n : 0; 1099511627776
unsigned long length(const char *s) {
  unsigned long n = 0;
  while (s[n]) n++;
  return n;
}
