// expect: proved
static twice(n) int n; { return 2 * n; }
main() {
  register i;
  for (i = 0; i < 5; i++) assert(twice(i) % 2 == 0);
}
