// expect: not-proved
// options: --check bounds
// No `signed char` is 255, so a proof after admitting that would say nothing.
int tab[2];
int f(signed char c, int i) {
  //@ admit c == 0xFF;
  return tab[i];  // not proved
}
