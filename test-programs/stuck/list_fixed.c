// expect: not-stuck
struct node { struct node *next; int value; };
int has_zero(struct node *list) {
  int found = 0;
  for (; list; list = list->next)
    if (list->value == 0) found = 1;
  return found;
}
