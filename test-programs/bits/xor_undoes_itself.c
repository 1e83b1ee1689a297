// expect: proved
int main(void) {
  unsigned text = nondet(), before = text;
  while (nondet()) {
    unsigned key = nondet();
    text = (text ^ key) ^ key;
  }
  assert(text == before);
}
