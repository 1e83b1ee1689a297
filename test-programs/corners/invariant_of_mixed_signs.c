// expect: proved
// invariant: u <= 100 && (long long)i <= (long long)u
int main(void) {
  unsigned u = 5;
  int i = -5;
  while (nondet() && u < 100) {
    if (nondet()) u++;
    else if (i < (int)u) i++;
  }
  assert(i <= (int)u);
}
