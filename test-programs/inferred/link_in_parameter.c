// expect: not-proved
// options: --check bounds --infer
// A parameter whose address is taken gets into memory by no assignment.
struct n { int v; struct n *next; };
static struct n pool[4];
static int at(struct n *p) { struct n **pp = &p; return (*pp)->v; }  // not proved
int f(unsigned k) { if (k > 4) return 0; return at(&pool[k]); }
