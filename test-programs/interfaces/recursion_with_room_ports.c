// expect: not-proved
// options: --check bounds --check termination
// `depth` is passed on unchanged, so walk(&x, 0, 0, 1) calls itself for ever.
int walk(const int *p, int left, int floor, int depth) {
  if (depth <= 0) return *p;
  if (left < floor) return 0;
  return walk(p, depth - 1, 0, depth);
}
