// expect: not-proved
// options: --check bounds
// The block has the size of a pointer.
#include <stdlib.h>
struct node { struct node *next; int v; };
/*@ type invariant x(struct node *p) = p == \null || \valid(p); */
struct list { struct node *head; };
static int get(void **out, size_t n) { *out = malloc(n); return *out != 0; }
void make(struct list *l) { get((void**)&l->head, sizeof l->head); }
int first(struct list *l) { return l->head ? l->head->v : 0; }  // not proved
