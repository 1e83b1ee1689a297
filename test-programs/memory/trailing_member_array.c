// expect: proved
// invariant: (\forall integer k; k >= 0 && k < i ==> s->buf[k] == 7)
#include <assert.h>
struct S { int n; int buf[]; };
void fill(struct S *s, int n, int j) {
  for (int i = 0; i < n; i++) s->buf[i] = 7;
  if (0 <= j && j < n) assert(s->buf[j] == 7);
}
