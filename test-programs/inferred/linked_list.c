// expect: proved
// options: --check bounds --infer
// Each link is null or leads to a whole node, also where it is reached through a pointer to it.
#include <stdlib.h>
struct node { int key; struct node *next; };
struct list { struct node *head; };
int list_push(struct list *l, int key) {
  struct node *n = malloc(sizeof *n);
  if (!n) return -1;
  n->key = key;
  n->next = l->head;
  l->head = n;
  return 0;
}
void list_remove(struct list *l, int key) {
  for (struct node **link = &l->head; *link; link = &(*link)->next)
    if ((*link)->key == key) {
      *link = (*link)->next;
      return;
    }
}
