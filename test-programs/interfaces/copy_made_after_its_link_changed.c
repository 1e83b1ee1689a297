// expect: not-proved
// After `c = *c.next`, `c.data` is that of the second node and `c.next->data` that of the third.
#include <assert.h>
struct d { int x; };
struct n { struct n *next; struct d *data; };
void f(struct n c) {
  c = *c.next;
  int a = c.data->x, b = c.next->data->x;
  assert(a == b);
}
