// expect: proved
int main(void) {
  int a = nondet(), b = nondet(), best = 1;
  assume(a > 0 && b > 0);
  for (int trial = 1; trial <= a; trial++) {
    if (a % trial == 0 && b % trial == 0) best = trial;
  }
  assert(a % best == 0 && b % best == 0 && best <= b);
}
