// expect: proved
// options: --check termination
unsigned first_clear(unsigned word, unsigned bit) {
  while (word & bit) bit >>= 1;
  return bit;
}
