// expect: violated
int main(void) {
  int i = 0;
  /*@ loop invariant 0 <= i < 100; */
  while (i < 100) i += 2;
}
