// expect: not-proved
// options: --check termination
// Its first round divides by zero.
int main(void) {
  int parts = 0, share = 1;
  while (share) share = 1 + 100 / parts * 0;
}
