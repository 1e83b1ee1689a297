// expect: not-proved
// options: --check bounds
// An end pointer is no whole object, so a run that reads it must go on.
struct entry { int value; };
/*@ type invariant whole(struct entry *p) = p == \null || \valid(p); */
static struct entry pool[4], *end = pool + 4;
int tab[2];
int f(int i) {
  int has_end = 0;
  if (i > 1 || i < 0) has_end = end != 0;
  return tab[i] + has_end;  // not proved
}
