// expect: not-violated
// options: --check bounds
int nondet(void);
int main(void) {
  int a[4], *p = nondet() ? a + 1 : 0;
  return p[-1];
}
