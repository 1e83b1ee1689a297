// expect: proved
int main(void) {
  unsigned word = nondet();
  int ones = 0;
  for (; word != 0; word >>= 1) ones += word & 1;
  assert(ones <= 32);
}
