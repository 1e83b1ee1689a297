// expect: violated
// options: --check termination
int main(void) {
  for (;;) {}
}
