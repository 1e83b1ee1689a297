// expect: violated
int main(void) {
  unsigned allowed = nondet(), flags = 0;
  while (nondet()) flags |= nondet() & (allowed + 1);
  assert((flags & ~allowed) == 0);
}
