// expect: not-proved
// options: --check bounds --infer
// A first value gets into memory by no assignment, and this one lies past the end.
struct node { struct node *next; int value; };
static struct node pool[4];
static struct node *ends[2] = { pool, pool + 4 };
int last(int i) { return ends[i & 1]->value; }  // not proved
