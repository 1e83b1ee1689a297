// expect: violated
int main(void) {
  unsigned n = nondet(), size = 1;
  assume(n <= 1u << 30);
  while (size < n) size = (size << 1) + 1;
  assert((size & (size - 1)) == 0 && size >= n);
}
