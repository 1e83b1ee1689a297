// expect: not-stuck
void fatal(const char *);
int main(void) {
  for (unsigned i = 0; i != 7;) {
    if (i <= 10) { i += 2; continue; }
    fatal("too far");
  }
}
