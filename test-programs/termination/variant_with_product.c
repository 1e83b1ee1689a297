// expect: proved
// options: --check termination
void f(int side) {
  int i = 0, n = side;
  /*@ loop variant n * n - i; */
  while (i < n * n) i++;
}
