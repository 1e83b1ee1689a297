// expect: proved
unsigned round_up(unsigned n) {
  unsigned power = 1;
  while (power < n && power < 1u << 30) power <<= 1;
  assert((power & (power - 1)) == 0);
  return power;
}
