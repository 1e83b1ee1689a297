// expect: proved
int main(void) {
  unsigned allowed = nondet(), flags = 0;
  while (nondet()) flags |= nondet() & allowed;
  assert((flags & ~allowed) == 0);
}
