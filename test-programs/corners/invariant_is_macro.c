// expect: violated
#define invariant(x) 0
int main(void) {
  int i = 0;
  //@ loop invariant (i < 5);
  while (i < 10) i++;
}
