// expect: proved
// options: --check termination
// rounds: ((long long)n - (long long)i) / 4 > 0 ? ((long long)n - (long long)i) / 4 : 0; 255
void clear(char *bytes, unsigned char words) {
  int n = 4 * words;
  for (int i = 0; i != n; i += 4) bytes[i] = 0;
}
