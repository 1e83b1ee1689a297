// expect: violated
// options: --check bounds
int nondet(void);
int main(void) {
  char small[4], large[8], *chosen = nondet() ? small : large;
  for (int i = 0; i < 8; i++) chosen[i] = 0;
}
