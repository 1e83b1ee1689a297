// expect: not-proved
// options: --check bounds --infer
// A slot may hold a mark that is no node.
struct node { struct node *next; int value; };
static struct node *slots[8];
void set(unsigned at, struct node *n) { slots[at & 7] = n; }
void clear(unsigned at) { slots[at & 7] = (struct node *)1; }
int get(unsigned at) { struct node *n = slots[at & 7]; return n ? n->value : -1; }  // not proved
