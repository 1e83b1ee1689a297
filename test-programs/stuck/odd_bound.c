// expect: stuck
unsigned pairs(unsigned n) {
  unsigned count = 0;
  for (unsigned i = 0; i != n; i += 2) count++;
  return count;
}
