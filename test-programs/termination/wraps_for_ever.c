// expect: not-proved
// options: --check termination
void skip(unsigned n) {
  do n -= 2; while (n);
}
