// expect: proved
// invariant: r == ((long long)a % ((long long)x * y))
int main(void) {
  int a = nondet(), x = nondet(), y = nondet();
  assume(a >= 0 && a < 1000 && x > 0 && x < 30 && y > 0 && y < 30);
  int r = a % (x * y);
  while (nondet()) r = ++a % (x * y);
  assert(r == a % (x * y));
}
