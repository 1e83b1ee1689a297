// expect: not-proved
// options: --check termination
void f(void) {
  void *next = &&again;
again:
  goto *next;
}
