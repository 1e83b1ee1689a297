// expect: violated
// options: --check bounds
// The offset is the distance between two made-up addresses.
int main(void) {
  int x = 0;
  char *p = (char *)&x;
  p[1L << 40] = 1;
  return x;
}
