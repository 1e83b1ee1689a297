// expect: not-proved
static int *whole;
static short *half;

void attach(int *p) { whole = p, half = (short *)p; }

void test(void) {
  *whole = 1;
  *half = 2;
  assert(*whole == 1);
}
