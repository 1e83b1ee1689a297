// expect: proved
int main(void) {
  long i = 0, level = 0;
  while (i < 6000000000) {
    if (i < 3000000000) level++;
    else level--;
    i++;
  }
  assert(level == 0);
}
