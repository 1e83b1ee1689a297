// expect: violated
int main(void) {
  long width = nondet(), height = nondet();
  assume(width >= 0 && height >= 0);
  long area = width * height;
  while (nondet()) {
    if (nondet()) width++;
    else height++;
  }
  assert(width * height > area);
}
