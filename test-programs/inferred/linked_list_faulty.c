// expect: not-proved
// options: --check bounds --infer
// The block has the size of a pointer, and not of a node.
#include <stdlib.h>
struct node { struct node *next; long key; };
static struct node *head;
void grow(void) {
  struct node *n = calloc(1, sizeof n);
  head = n;  // not proved
}
long sum(void) {
  long all = 0;
  for (struct node *n = head; n; n = n->next) all ^= n->key;
  return all;
}
