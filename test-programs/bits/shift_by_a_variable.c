// expect: proved
int main(void) {
  unsigned word = 0;
  while (nondet()) {
    unsigned at = nondet();
    assume(at < 12);
    word |= 1u << at;
  }
  assert(word < 4096);
}
