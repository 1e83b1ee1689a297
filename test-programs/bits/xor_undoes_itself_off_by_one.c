// expect: violated
int main(void) {
  unsigned text = nondet(), before = text;
  while (nondet()) {
    unsigned key = nondet();
    text = (text ^ key) ^ (key + 1);
  }
  assert(text == before);
}
