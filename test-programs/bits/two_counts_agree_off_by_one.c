// expect: violated
int main(void) {
  unsigned char byte = nondet();
  int by_shifts = 0, by_clearing = 0;
  for (unsigned rest = byte; rest != 0; rest >>= 1) by_shifts += rest & 1;
  for (unsigned rest = byte; rest > 1; rest &= rest - 1) by_clearing++;
  assert(by_shifts == by_clearing);
}
