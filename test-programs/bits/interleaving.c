// expect: proved
int main(void) {
  unsigned short x = nondet(), y = nondet();
  unsigned code = 0, even = x;
  for (int at = 0; at < 16; at++) code |= (x >> at & 1u) << 2 * at | (y >> at & 1u) << (2 * at + 1);
  even = (even | even << 8) & 0x00ff00ffu;
  even = (even | even << 4) & 0x0f0f0f0fu;
  even = (even | even << 2) & 0x33333333u;
  even = (even | even << 1) & 0x55555555u;
  assert((code & 0x55555555u) == even);
}
