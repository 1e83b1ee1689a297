// expect: not-stuck
struct range { int *begin, *end; };
int parity(struct range *range) {
  int odd = 0;
  for (int *p = range->begin; p != range->end; p++) odd ^= 1;
  return odd;
}
int is_odd(struct range *end, struct range *begin) {
  int odd = 0;
  while (begin != end) { begin++; odd ^= 1; }
  return odd;
}
