// expect: not-stuck
int main(void) {
  int i = 0;
  while (i != 12) i += 4;
  while (i != 4000012) i += 4;
}
