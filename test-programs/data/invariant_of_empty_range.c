// expect: not-proved
// options: --check bounds
// A range that may be empty says nothing of the element before it.
struct w { unsigned n; int *d; int tag; };
/*@ type invariant ok(struct w p) = \valid(p.d + (1 .. p.n)); */
int first(struct w *p) { return p->d[0]; }  // not proved
