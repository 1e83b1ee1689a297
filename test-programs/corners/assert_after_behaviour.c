// expect: violated
int main(void) {
  int i = 0;
  /*@ behavior large: assumes i > 5; requires i > 9; */
  /*@ assert i == 1; */
  i++;
}
