// expect: violated
int nondet(void);
int main(void) {
  int x = nondet();
  if (x <= 0) return 0;
  //@ assert x > 0
  //@     && x < 5;
}
