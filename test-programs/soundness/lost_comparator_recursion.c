// expect: not-proved
// options: --check termination
// `sort(&ops)`, `qsort` and `cmp` call one another without end.
#include <stdlib.h>
struct ops {
  int (*cmp)(const void *, const void *);
};
static int cmp(const void *, const void *);
struct ops ops = {cmp};
void sort(struct ops *o) {
  int a[2] = {1, 2};
  qsort(a, 2, 4, o->cmp);
}
static int cmp(const void *a, const void *b) {
  sort(&ops);
  return 0;
}
