// expect: violated
// options: --check bounds
int main(void) {
  int a[4], *p = a + 4;
  for (int i = 0; i <= 4; i++) *--p = i;
}
