// expect: proved
// options: --check termination --integers wrap
void grow(int x) {
  while (x > 0) x++;
}
