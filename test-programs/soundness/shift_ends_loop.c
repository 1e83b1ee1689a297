// expect: not-proved
// options: --check termination
// The loop goes on until the shift is undefined, which is no way out.
unsigned spread(unsigned seed, unsigned wanted) {
  unsigned bits = 0;
  for (unsigned count = 0; wanted; count++) bits |= seed << count;
  return bits;
}
