// expect: not-proved
// options: --check termination
// Each visit of the `while` ends, but the run does not.
void f(void) {
  int i = 0;
  while (i < 2) {
    i++;
  inside:;
  }
  i = 0;
  goto inside;
}
