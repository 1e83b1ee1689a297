// expect: not-proved
union view { int *whole; short *half; };

void test(int *whole) {
  union view v;
  v.whole = whole;
  *whole = 1;
  *v.half = 2;
  assert(*whole == 1);
}
