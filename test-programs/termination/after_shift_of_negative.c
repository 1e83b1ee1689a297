// expect: proved
// options: --check termination
// rounds: 111; 111
// invariant: none
// The shift is undefined, but has one result everywhere, so the run is followed past it.
int main(void) {
  int scaled = -3, n = 27;
  scaled <<= 2;
  while (n != 1) n = n % 2 ? 3 * n + 1 : n / 2;
  return scaled;
}
