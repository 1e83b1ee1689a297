// expect: violated
int main(void) {
  int x = 0;
  //@ assert x == 0
  // and also:
  //@     && x == 1;
}
