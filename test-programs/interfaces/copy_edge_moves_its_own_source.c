// expect: not-proved
// With `pp == &head`, the copy itself changes `*pp`, so `(*pp)->next` is no longer `head`. The assertion fails.
#include <assert.h>
struct N { int val; struct N *next; };
struct N *head;
void pop(struct N **pp) {
  head = (*pp)->next;
  head->val = 1;
  assert((*pp)->next->val == 1);
}
