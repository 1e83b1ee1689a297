// expect: not-proved
// `r` is no longer `p->next` once `p` has changed.
#include <assert.h>
struct N { int val; struct N *next; };
int __VERIFIER_nondet_int(void);
static void f(struct N *p, struct N *other) {
  struct N *q = p;
  struct N *r = q->next;
  p = other;
  r->val = 1;
  assert(p->next->val == 1);
}
int main(void) { struct N n[4] = {{0, &n[1]}, {0, 0}, {0, &n[3]}, {0, 0}}; f(&n[0], &n[2]); return 0; }
