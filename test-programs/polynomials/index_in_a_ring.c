// expect: proved
int main(void) {
  int size = nondet(), at = 0;
  assume(size > 0);
  while (nondet()) {
    int step = nondet();
    assume(step >= 0);
    at = (at + step) % (size);
  }
  assert(at >= 0 && at < size);
}
