// expect: proved
// invariant: none
// At the loop, `r` is still the caller's other list, so nothing is known of `r->next->val`.
#include <assert.h>
struct N { int val; struct N *next; };
void f(struct N *p, struct N *r, int n) {
  p->next->val = 5;
  for (int i = 0; i < n; i++) {
  }
  r = p;
  assert(r->next->val == 5);
}
