// expect: not-proved
// options: --check termination
void f(int x) {
  /*@ loop variant 2147483647 - x; */
  while (x > 0) x++;
}
