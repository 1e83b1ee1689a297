// expect: violated
int main(void) {
  long clock = 0, day = 0, night = 0;
  while (nondet()) {
    if (clock <= 12) day++;
    else night++;
    clock = (clock + 1) % 24;
  }
  assert(clock != 0 || day == night);
}
