// expect: violated
int main(void) {
  unsigned word = nondet() & 0xff, parity = 0, folded = word;
  for (int at = 0; at < 7; at++) parity ^= (word >> at) & 1;
  for (int half = 4; half > 0; half /= 2) folded ^= folded >> half;
  assert(parity == (folded & 1));
}
