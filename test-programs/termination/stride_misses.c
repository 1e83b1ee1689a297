// expect: violated
// options: --check termination
void count(unsigned char n) {
  for (unsigned char i = 0; i != n; i += 4) {}
}
