// expect: proved
// options: --check termination
// If `n` is 0 it wraps, but only in the first round.
void copy(char *to, const char *from, unsigned n) {
  do {
    for (int bit = 0; bit < 8; bit++) *to ^= *from >> bit;
  } while (--n);
}
