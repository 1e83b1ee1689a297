// expect: proved
// No engine finds this invariant by itself.
int main(void) {
  int i = 0, level = 0;
  /*@ loop invariant 0 <= i <= 1000000;
      loop invariant level == (i % 2000 <= 1000 ? i % 2000 : 2000 - i % 2000); */
  for (; i < 1000000; i++) level += i % 2000 < 1000 ? 1 : -1;
  assert(level == 0);
}
