// expect: not-proved
// options: --check bounds
struct item { int weight; };
int sum(struct item *item, int n) { return n <= 0 ? 0 : item->weight | sum(item + 1, n - 1); }
int total(void) {
  struct item items[2] = {0};
  return sum(items, 3);
}
