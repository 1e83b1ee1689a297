// expect: proved
// It needs a case for each stride.
int main(void) {
  int stride = nondet(), i = 0;
  assume(stride >= 1 && stride <= 24);
  while (nondet()) i += stride;
  assert(i % stride == 0);
}
