// expect: not-proved
// options: --check termination
// The two functions call each other through qsort until the stack overflows.
#include <stdlib.h>
static void sort(int *v);
static int compare(const void *a, const void *b) {
  int w[2] = {1, 2};
  sort(w);
  return 0;
}
static void sort(int *v) { qsort(v, 2, sizeof *v, compare); }
int main(void) {
  int v[2] = {1, 2};
  sort(v);
}
