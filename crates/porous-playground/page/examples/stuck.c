unsigned count_pairs(unsigned n) {
  unsigned pairs = 0;
  for (unsigned i = 0; i != n; i += 2) pairs++;
  return pairs;
}
