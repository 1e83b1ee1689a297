// expect: proved
// options: --check termination
void f(int x, int y) {
  /*@ loop variant x < y ? y - x : x - y; */
  while (x != y) {
    if (x < y) x++; else y++;
  }
}
