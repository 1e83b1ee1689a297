// expect: proved
// options: --check termination
// assumes: contract
// Without the `admit` the loop would make 1003 rounds.
_Bool nondet_bool(void);
static int get(void) {
  int v = nondet_bool();
  //@ admit v == 0;
  return v;
}
static int count(int n) { int s = 0; for (int i = 0; i < n; i++) s = i; return s; }
int main(void) {
  int a[2];
  a[0] = get();
  int last = count(a[0] * 1000 + 3);
  return last;
}
