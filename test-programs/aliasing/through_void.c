// expect: not-proved
static void *same(void *p) { return p; }

void test(int *whole) {
  short *half = same(whole);
  *whole = 1;
  *half = 2;
  assert(*whole == 1);
}
