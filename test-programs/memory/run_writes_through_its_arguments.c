// expect: violated
#include <assert.h>
struct node { struct node *next; int value; };
struct step { int by, limit; };

void advance(struct node *node, struct step step) {
  struct step spare;
  node->next->value = 1;
  assert(step.by + spare.by != 5 || step.limit != 9 || spare.limit != 2);
}
