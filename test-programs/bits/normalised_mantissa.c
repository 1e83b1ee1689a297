// expect: proved
int main(void) {
  unsigned mantissa = nondet();
  int exponent = 0;
  assume(mantissa != 0 && mantissa < 1u << 24);
  while ((mantissa & 1u << 23) == 0) {
    mantissa <<= 1;
    exponent--;
  }
  assert(mantissa >> 23 == 1 && exponent >= -23);
}
