// expect: proved
// invariant: i <= 8
int main(void) {
  int i = 0, j = 0;
  while (i < 8) i++;
  assert(i == 8);
  /*@ loop invariant j >= 0; */
  while (j < 8) j++;
}
