// expect: violated
int main(void) {
  unsigned n = nondet(), odd = n, shift = 1;
  assume(n > 0);
  while (odd % 2 == 0) {
    odd /= 2;
    shift++;
  }
  assert(odd << shift == n);
}
