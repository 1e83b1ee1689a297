// expect: not-proved
// options: --check termination
// The first loop ends only by a shift that overflows, which is no way out.
int main(void) {
  int n = 0;
  for (int m = 1; m > 0; m <<= 1) {}
  for (int i = 0; i < 5; i++) n++;
  return n;
}
