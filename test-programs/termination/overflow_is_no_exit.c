// expect: not-proved
// options: --check termination
void grow(int x) {
  while (x > 0) x++;
}
