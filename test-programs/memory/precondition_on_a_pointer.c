// expect: unknown
// holds if: q != 0
void walk(int *q, int n) {
  n++;
  assert(q != 0);
}
