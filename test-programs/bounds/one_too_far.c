// expect: violated
// options: --check bounds
int main(void) {
  int a[10];
  for (int i = 0; i <= 10; i++) a[i] = 0;
  return a[0];
}
