// expect: proved
// invariant: (long long)r == (long long)((long long)x % (long long)m)
int main(void) {
  int x = nondet();
  unsigned m = nondet();
  assume(m > 1);
  long r = x % (long)m;
  while (nondet()) r = --x % (long)m;
  assert(r == x % (long)m);
}
