// expect: violated
int main(void) {
  int i = 0;
  //@ loop invariant i < 8;
  do i += 2;
  while (i < 10);
}
