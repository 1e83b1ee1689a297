// expect: not-proved
int main(void) {
  int x = 0;
  //@ assert x == 0
#if 1
  //@     && x == 1;
#endif
}
