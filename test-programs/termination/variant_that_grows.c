// expect: violated
// options: --check termination
void f(int n) {
  /*@ loop variant i; */
  for (int i = 0; i < n; i++) {}
}
