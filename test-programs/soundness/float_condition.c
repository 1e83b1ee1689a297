// expect: not-stuck
// `d` is not zero, so the loop ends after three rounds.
int main(void) {
  double d = 1;
  int i = 0;
  while (i < 3) {
    if (d)
      i++;
  }
  return 0;
}
