// expect: not-proved
// options: --check bounds
// No call can keep to both the `requires` and the invariant.
struct in { unsigned len; int x; };
/*@ type invariant ok(struct in p) = p.len < 8; */
/*@ requires p->len == 8; */
int f(struct in *p, int i) { int r = p->len; static int t[4];
 return r + t[i]; }  // not proved
